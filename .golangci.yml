version: "2"

run:
  timeout: 10m
  allow-parallel-runners: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - gocyclo
    - intrange
    - makezero
    - misspell
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign

  exclusions:
    presets:
      - std-error-handling
    rules:
      - path: _test\.go
        linters: [gocyclo, rowserrcheck]
      - linters: [errcheck]
        source: 'defer .*\.Rollback\(\)'

  settings:
    errorlint:
      errorf: false
    gocritic:
      disabled-checks: [ifElseChain]
    gocyclo:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: error-strings
        - name: errorf
        - name: exported
        - name: increment-decrement
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: unreachable-code
        - name: var-declaration
        - name: var-naming

    # Imports go one way. A rule for a layer lists all of the project's packages that the layer may see.
    depguard:
      rules:
        arrow:
          files: [$all]
          deny:
            - {pkg: github.com/apache/arrow/go/v17/parquet, desc: "it misreads some encodings; use parquet-go"}
            - {pkg: github.com/apache/arrow/go/v17/arrow/flight, desc: "it pulls in gRPC"}
        parser:
          files: [$all, "!**/internal/syntax/**", "!**/internal/bind/**"]
          deny:
            - {pkg: github.com/pingcap, desc: "only syntax and bind see TiDB's AST"}
        runtime:
          files: [$all, "!$test", "!${config-path}/exec/**"]
          deny:
            - {pkg: github.com/tetratelabs/wazero, desc: "only exec runs modules"}
        peers:
          files: [$all, "!**/bench/**"]
          deny:
            - {pkg: github.com/duckdb, desc: "cgo stays out of users' builds"}
            - {pkg: modernc.org/sqlite, desc: "peers belong in bench"}
        values:
          files: ["${config-path}/internal/sqlerr/**", "${config-path}/internal/types/**", "${config-path}/internal/rewire/**", "${config-path}/internal/wasm/**", "${config-path}/internal/wat/**", "${config-path}/internal/pattern/**", "${config-path}/internal/elementary/**", "!$test"]
          list-mode: lax
          deny: &project
            - {pkg: github.com/wasmsql/wasmsql, desc: "imports go only down the layers"}
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
        columns:
          files: ["${config-path}/internal/column/**", "${config-path}/internal/schema/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
        plans:
          files: ["${config-path}/internal/plan/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
        functions:
          files: ["${config-path}/internal/function/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/pattern
            - github.com/wasmsql/wasmsql/internal/elementary
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
        front-end:
          files: ["${config-path}/internal/syntax/**", "${config-path}/internal/bind/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/syntax
        optimizer:
          files: ["${config-path}/internal/optimize/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
        storage:
          files: ["${config-path}/internal/storage/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/storage/
        formats:
          files: ["${config-path}/internal/format/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/format
        library:
          files: ["${config-path}/libcode/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/wasm
            - github.com/wasmsql/wasmsql/internal/elementary
        generator:
          files: ["${config-path}/compile/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/wasm
            - github.com/wasmsql/wasmsql/internal/elementary
            - github.com/wasmsql/wasmsql/libcode
        executor:
          files: ["${config-path}/exec/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/wasm
            - github.com/wasmsql/wasmsql/internal/elementary
            - github.com/wasmsql/wasmsql/libcode
            - github.com/wasmsql/wasmsql/compile
        around-executor:
          files: ["${config-path}/internal/spill/**", "${config-path}/internal/explain/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/sqlerr
            - github.com/wasmsql/wasmsql/internal/types
            - github.com/wasmsql/wasmsql/internal/rewire
            - github.com/wasmsql/wasmsql/internal/column
            - github.com/wasmsql/wasmsql/internal/schema
            - github.com/wasmsql/wasmsql/internal/plan
            - github.com/wasmsql/wasmsql/internal/function
            - github.com/wasmsql/wasmsql/internal/wat
            - github.com/wasmsql/wasmsql/exec
        engine:
          files: ["${config-path}/internal/engine/**", "!$test"]
          list-mode: lax
          deny: *project
          allow:
            - github.com/wasmsql/wasmsql/internal/
            - github.com/wasmsql/wasmsql/exec
