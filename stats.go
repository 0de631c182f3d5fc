package wasmsql

import (
	"context"
	"database/sql"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Stats describe a database at one moment. The counters start at zero when the database is opened.
type Stats struct {
	// Engine is "adaptive", "compiler" or "interpreter". It is the last where wazero has no compiler, whatever the DSN says.
	Engine string
	// MemoryUsed is the bytes that count against MemoryLimit.
	MemoryUsed, MemoryLimit int64
	// PlanHits counts the statements that ran with a cached plan, and PlanMisses those that were planned.
	PlanHits, PlanMisses int64
	// ModuleHits counts the runs of a cached WebAssembly module, and ModuleMisses the modules that were generated.
	ModuleHits, ModuleMisses int64
	// ModulesCompiled counts the modules that were turned into machine code.
	ModulesCompiled int64
	// SpilledQueries counts the queries whose state did not fit in memory, and SpilledBytes what they wrote to disk.
	SpilledQueries, SpilledBytes int64
}

// ReadStats reports on the database behind db. It takes no connection, so it does not wait for a full pool.
func ReadStats(db *sql.DB) (Stats, error) {
	d, ok := db.Driver().(*Driver)
	if !ok || d.connector == nil {
		return Stats{}, sqlerr.New(sqlerr.Invalid, "the sql.DB has the driver %T, not wasmsql's", db.Driver())
	}
	database, err := d.connector.database(context.Background())
	if err != nil {
		return Stats{}, err
	}
	stats := database.Stats()
	return Stats{
		Engine:     stats.Exec.Tier.String(),
		MemoryUsed: stats.MemoryUsed, MemoryLimit: stats.MemoryLimit,
		PlanHits: stats.PlanHits, PlanMisses: stats.PlanMisses,
		ModuleHits: stats.Exec.Hits, ModuleMisses: stats.Exec.Generated, ModulesCompiled: stats.Exec.Compiled,
		SpilledQueries: stats.Spill.Queries, SpilledBytes: stats.Spill.Bytes,
	}, nil
}
