package engine

import (
	"context"
	"time"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/storage"
	"github.com/wasmsql/wasmsql/internal/types"
)

// run is one call into a session: what its current statement sees, and what the statements yield.
type run struct {
	ctx     context.Context
	session *Session
	db      *DB

	// catalog belongs to tx if the session has the writer's turn, and else to snapshot.
	catalog  *storage.Catalog
	epoch    uint64
	tx       *storage.Tx
	snapshot *storage.Snapshot

	params parameters
	inputs plan.Inputs
	// shape is set while literals run as parameters.
	shape *shape
	plan  *compiled
	// analysis is set under EXPLAIN ANALYZE.
	analysis *analysis

	// result is nil if nobody wants the rows.
	result *Result
	effect Effect
	// loaded is the ID of a table that the statement has filled in bulk, or 0.
	loaded uint64
	// reserved is the part of the memory budget that the statement holds, and spare the part of that not yet used.
	reserved, spare int64

	// The rest is kept from run to run for its buffers.
	mover  mover
	writer writer
}

func (r *run) start(ctx context.Context, s *Session, result *Result) {
	r.ctx, r.session, r.db, r.result, r.effect, r.plan = ctx, s, s.db, result, Effect{}, nil
}

// finish lets go of all that an idle connection should not keep alive.
func (r *run) finish() {
	r.ctx, r.result, r.plan, r.shape, r.analysis = nil, nil, nil, nil, nil
	r.catalog, r.tx, r.snapshot = nil, nil, nil
	r.params.reset()
	r.releaseMemory()
}

// see starts a statement on a state of the database.
func (r *run) see(catalog *storage.Catalog, epoch uint64, tx *storage.Tx, snapshot *storage.Snapshot) {
	r.catalog, r.epoch, r.tx, r.snapshot, r.loaded = catalog, epoch, tx, snapshot, 0
	r.inputs = plan.Inputs{Params: r.params.values, Now: time.Now().UnixMicro()}
	r.releaseMemory()
}

func (r *run) perform(st *statement) (err error) {
	r.plan, err = st.plan(r)
	if r.shape != nil && (err != nil || !r.shape.admits(r.plan)) {
		r.shape.rest.Store(shapeRest)
		return errUnsuited
	}
	if err != nil {
		return err
	}
	if r.result != nil {
		r.result.Heading, r.result.Values = r.plan.heading, r.result.inline[:0]
	}
	return r.plan.action.perform(r)
}

// schemaVersion identifies a schema among all that a DB has had.
type schemaVersion struct{ epoch, version uint64 }

func (r *run) version() schemaVersion { return schemaVersion{r.epoch, r.catalog.Version()} }

// catalogOf returns the tables of a state or, if that is nil, the present ones.
func (r *run) catalogOf(state *storage.Snapshot) *storage.Catalog {
	if state == nil {
		return r.catalog
	}
	return &state.Catalog
}

// freeze returns the present state as a snapshot, which later writes leave alone. It is to be released.
func (r *run) freeze() *storage.Snapshot {
	if r.tx != nil {
		return r.tx.Snapshot()
	}
	r.snapshot.Retain()
	return r.snapshot
}

func (r *run) dropSnapshot() {
	if r.snapshot != nil {
		r.snapshot.Release()
		r.catalog, r.snapshot = nil, nil
	}
}

func (r *run) interrupted() error {
	if err := r.ctx.Err(); err != nil {
		return sqlerr.Interrupted(err)
	}
	return nil
}

// hold counts memory that the statement keeps until it ends against the budget. The first bytes are free, so that
// small statements cost nothing and work when the budget is spent.
func (r *run) hold(bytes int) error {
	if r.spare -= int64(bytes); r.spare >= 0 {
		return nil
	}
	more := holdStep - r.spare
	if err := r.db.store.budget.Reserve(more); err != nil {
		return err
	}
	r.reserved, r.spare = r.reserved+more, holdStep
	return nil
}

const holdStep = 256 << 10

func (r *run) holdValues(values []types.Value) error {
	const valueSize = 40
	bytes := valueSize * len(values)
	for i := range values {
		bytes += len(values[i].Str)
	}
	return r.hold(bytes)
}

func (r *run) releaseMemory() {
	if r.reserved > 0 {
		r.db.store.budget.Release(r.reserved)
	}
	r.reserved, r.spare = 0, holdStep
}
