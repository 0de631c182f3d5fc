// Command wasmsql is a shell for wasmsql databases.
//
//	wasmsql [flags] [DSN]
//
// It runs the SQL of -c, or else what standard input holds, and prompts if that is a terminal.
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	_ "github.com/wasmsql/wasmsql"
)

// The exit codes.
const (
	exitOK = iota
	exitFailure
	exitUsage
)

const usage = `Usage: wasmsql [flags] [DSN]

The DSN is a database's directory, with any options after a "?". Without one, the database is in memory.

`

func main() { os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

type options struct {
	dsn      string
	commands []string
	mode     string
	timer    bool
}

func parseFlags(args []string, stderr io.Writer) (options, error) {
	o := options{mode: "table"}
	flags := flag.NewFlagSet("wasmsql", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprint(stderr, usage)
		flags.PrintDefaults()
	}
	flags.Func("c", "run `SQL` or a dot command, and exit; may be repeated", func(text string) error {
		o.commands = append(o.commands, text)
		return nil
	})
	flags.Func("mode", "print results in a `format`: table, csv or json (default table)", func(mode string) error {
		o.mode = mode
		return checkMode(mode)
	})
	flags.BoolVar(&o.timer, "timer", false, "print the time that each statement takes")
	if err := flags.Parse(args); err != nil || flags.NArg() == 0 {
		return o, err
	}
	o.dsn = flags.Arg(0)
	err := flags.Parse(flags.Args()[1:])
	if err == nil && flags.NArg() > 0 {
		err = fmt.Errorf("unexpected argument %q: pass SQL with -c", flags.Arg(0))
		fmt.Fprintln(stderr, err)
	}
	return o, err
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	o, err := parseFlags(args, stderr)
	if errors.Is(err, flag.ErrHelp) {
		return exitOK
	} else if err != nil {
		return exitUsage
	}
	s := &shell{out: stdout, log: stderr, mode: o.mode, timer: o.timer}
	if err := s.serve(ctx, o, stdin); err != nil {
		s.report(err)
		return exitFailure
	}
	return exitOK
}

func (s *shell) serve(ctx context.Context, o options, stdin io.Reader) (err error) {
	db, err := sql.Open("wasmsql", o.dsn)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	// One connection runs everything, so that BEGIN lasts.
	if s.conn, err = db.Conn(ctx); err != nil {
		return err
	}
	defer s.conn.Close()

	if o.commands == nil && isTerminal(stdin) {
		err = s.interact(ctx)
	} else if o.commands == nil {
		err = s.runScript(ctx, "stdin", stdin)
	}
	for _, command := range o.commands {
		if err = s.runScript(ctx, "", strings.NewReader(command)); err != nil {
			break
		}
	}
	if errors.Is(err, errQuit) {
		return nil
	}
	return err
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
