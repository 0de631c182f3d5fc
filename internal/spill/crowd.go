package spill

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/wasmsql/wasmsql/exec"
	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// crowd makes a query to which others leave little memory wait for them, where it would otherwise spill in tiny
// pieces or fail. It waits only for those that are building their state: one that serves rows goes at its reader's pace.
type crowd struct {
	// fairShare is the state with which a query is too large itself.
	fairShare int64
	// finished wakes one that waits.
	finished chan struct{}
	// building counts the attempts under way, and begun all of them.
	building, begun, waiting atomic.Int64
}

// run is Statement.Run, again and again while other queries are the likely cause of its failure.
func (c *crowd) run(ctx context.Context, statement *exec.Statement, request exec.Request) (column.Reader, error) {
	const mostAttempts = 16
	for attempts := 1; ; attempts++ {
		number := c.begun.Add(1)
		alone := c.building.Add(1) == 1
		reader, err := c.attempt(ctx, statement, request)
		if err == nil || alone && c.begun.Load() == number || attempts == mostAttempts || !c.crowdedOut(err) || !c.wait(ctx) {
			c.wakeOne()
			return reader, err
		}
		if err := ctx.Err(); err != nil {
			return nil, sqlerr.Interrupted(err)
		}
	}
}

func (c *crowd) attempt(ctx context.Context, statement *exec.Statement, request exec.Request) (column.Reader, error) {
	defer c.building.Add(-1)
	return statement.Run(ctx, request)
}

func (c *crowd) crowdedOut(err error) bool {
	overflow := overflowOf(err)
	return errors.Is(err, sqlerr.OutOfMemory) && (overflow == nil || overflow.Held < c.fairShare)
}

func (c *crowd) wakeOne() {
	if c.waiting.Load() > 0 {
		select {
		case c.finished <- struct{}{}:
		default:
		}
	}
}

// wait reports whether another attempt is worthwhile. It is not once the others have long made no way.
func (c *crowd) wait(ctx context.Context) bool {
	const glance, patience = 50 * time.Millisecond, 5 * time.Second
	c.waiting.Add(1)
	defer c.waiting.Add(-1)
	glances := time.NewTicker(glance)
	defer glances.Stop()
	for begun, since := c.begun.Load(), time.Now(); c.building.Load() > 0; {
		select {
		case <-c.finished:
			return true
		case <-ctx.Done():
			return true
		case now := <-glances.C:
			if latest := c.begun.Load(); latest != begun {
				begun, since = latest, now
			} else if now.Sub(since) > patience {
				return false
			}
		}
	}
	return true
}
