package tabular

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Parallel calls work for 0 to n-1 on several goroutines, and returns the error of the lowest that failed.
func Parallel(ctx context.Context, threads, n int, work func(i int) error) error {
	var next atomic.Int64
	var failed atomic.Bool
	errs := make([]error, n)
	run := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if errs[i] = Guard(func() error { return work(i) }); errs[i] != nil {
				failed.Store(true)
			}
		}
	}
	var others sync.WaitGroup
	for range min(threads, n) - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return Interrupted(ctx)
}

// Interrupted returns the statement's error if ctx has ended.
func Interrupted(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return sqlerr.Interrupted(err)
	}
	return nil
}
