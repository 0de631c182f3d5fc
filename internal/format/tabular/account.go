package tabular

import (
	"errors"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/wasmsql/wasmsql/internal/rewire"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Account counts the buffers of one task against the memory limit, until it is closed. It is safe for concurrent use.
// A nil Account counts nothing.
//
// Buffers grow deep within the decoders, so a refusal is a panic, which Guard turns back into the error.
// It comes before anything is allocated.
type Account struct {
	budget *rewire.Budget
	// task ends the message of a refusal, after "while".
	task string
	held atomic.Int64
}

// refusal is the panic of an Account.
type refusal struct{ err error }

// NewAccount returns an empty account for a task such as "decoding Parquet".
func (r Resources) NewAccount(task string) *Account { return &Account{budget: r.Budget, task: task} }

// Reserve counts n more bytes, or returns an error of code OutOfMemory.
func (a *Account) Reserve(n int) error {
	if a == nil || n <= 0 {
		return nil
	}
	if refused, ok := errors.AsType[*sqlerr.Error](a.budget.Reserve(int64(n))); ok {
		return sqlerr.New(refused.Code, "%s, while %s", refused.Message, a.task)
	}
	a.held.Add(int64(n))
	return nil
}

// Take is Reserve for code that runs under Guard.
func (a *Account) Take(n int) {
	if err := a.Reserve(n); err != nil {
		panic(refusal{err})
	}
}

// Give stops counting n bytes that were taken.
func (a *Account) Give(n int) {
	if a != nil {
		a.held.Add(-int64(n))
		a.budget.Release(int64(n))
	}
}

// Held returns the bytes that are counted.
func (a *Account) Held() int { return int(a.held.Load()) }

// Close gives back all bytes. The account can be used again.
func (a *Account) Close() {
	if a != nil {
		a.budget.Release(a.held.Swap(0))
	}
}

// Sized returns n elements of any content, in scratch if it has the room. scratch is nil or came from the account.
func Sized[T any](a *Account, scratch []T, n int) []T {
	if n > cap(scratch) {
		return reallocate(a, scratch[:0], n+min(n/8, 64<<10))[:n]
	}
	return scratch[:n]
}

// Grow returns s with room for n more elements. s is nil or came from the account.
func Grow[T any](a *Account, s []T, n int) []T {
	if n > cap(s)-len(s) {
		return reallocate(a, s, max(len(s)+n, cap(s)+cap(s)/2))
	}
	return s
}

// Free stops counting a slice that came from the account.
func Free[T any](a *Account, s []T) { a.Give(bytesOf[T](cap(s))) }

func reallocate[T any](a *Account, old []T, capacity int) []T {
	a.Take(bytesOf[T](capacity) - bytesOf[T](cap(old)))
	return append(make([]T, 0, capacity), old...)
}

func bytesOf[T any](n int) int {
	var element T
	return n * int(unsafe.Sizeof(element))
}

// Pool keeps decoders between their uses, for the sake of their buffers. Those count only during a use:
// in between they are garbage that is yet to be collected.
type Pool[T any] struct {
	// Task is that of the decoders' accounts.
	Task string
	idle sync.Pool
}

type pooled[T any] struct {
	decoder T
	account Account
}

// Use lends a decoder, which may be the zero T, with the account of its buffers. need is about what it will take.
func (p *Pool[T]) Use(r Resources, need int64, use func(*T, *Account) error) error {
	one, _ := p.idle.Get().(*pooled[T])
	if one == nil || one.account.held.Load() > max(need, r.Share()) || !r.Budget.TryReserve(one.account.held.Load()) {
		one = &pooled[T]{account: Account{task: p.Task}}
	}
	one.account.budget = r.Budget
	intact := false
	defer func() {
		r.Budget.Release(one.account.held.Load())
		if one.account.budget = nil; intact {
			p.idle.Put(one)
		}
	}()
	err := use(&one.decoder, &one.account)
	intact = err == nil // A failure may have lost track of a buffer.
	return err
}
