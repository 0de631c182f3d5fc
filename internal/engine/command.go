package engine

import (
	"path/filepath"
	"strings"

	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// command performs the statements that neither read nor write rows.
func command(r *run, bound plan.Statement) error {
	switch s := bound.(type) {
	case *plan.Transaction:
		if s.Action == plan.Begin {
			return r.session.begin(r.ctx, TxMode{Isolation: s.Isolation, ReadOnly: s.ReadOnly})
		}
		return r.session.control(s.Action, s.Name)
	case *plan.Set:
		return set(r, s)
	case *plan.Checkpoint:
		if err := r.session.allowWrites(); err != nil {
			return err
		}
		if r.tx != nil {
			return sqlerr.New(sqlerr.Transaction, "CHECKPOINT cannot run in a transaction that has written")
		}
		r.dropSnapshot() // It would keep the files that the checkpoint replaces.
		return r.db.store.data.Load().Checkpoint(r.ctx, r.db.config.BusyTimeout)
	case *plan.Backup:
		dir, err := r.outputPath(s.Path)
		if err != nil {
			return err
		}
		return r.db.store.data.Load().Backup(r.ctx, filepath.Clean(dir))
	default:
		return sqlerr.New(sqlerr.Internal, "no action for a %T", bound)
	}
}

func set(r *run, s *plan.Set) error {
	foreignKeys := r.session.foreignKeys
	for _, setting := range s.Settings {
		value, err := function.Evaluate(setting.Value, r.inputs)
		if err != nil {
			return err
		}
		text := strings.ToLower(types.Format(value, setting.Value.Type))
		var accepted bool
		switch setting.Name {
		case "foreign_key_checks", "foreign_keys":
			foreignKeys = text == "1" || text == "on" || text == "true"
			accepted = foreignKeys || text == "0" || text == "off" || text == "false"
		// Clients send the rest as they connect. Each has one value, which is the one in force.
		case "names", "client_encoding":
			accepted = text == "utf8" || text == "utf8mb4" || text == "utf-8"
		case "time_zone", "timezone":
			accepted = text == "utc" || text == "+00:00"
		case "autocommit":
			accepted = text == "1" || text == "on" || text == "true"
		default:
			return sqlerr.New(sqlerr.Unsupported, "SET %s is not supported; only FOREIGN_KEY_CHECKS can be changed, and options belong in the DSN",
				sqlerr.Quote(setting.Name))
		}
		if !accepted {
			return sqlerr.New(sqlerr.Unsupported, "%s cannot be set to %s", setting.Name, sqlerr.Quote(text))
		}
	}
	r.session.foreignKeys = foreignKeys
	return nil
}
