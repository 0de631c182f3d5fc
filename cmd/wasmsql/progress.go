package main

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

// The bar appears only for a statement that keeps the user waiting.
const (
	barDelay    = 500 * time.Millisecond
	barInterval = 100 * time.Millisecond
	barWidth    = 40
	eraseLine   = "\r\x1b[K"
)

// bar draws a statement's progress on a terminal.
type bar struct {
	// stop erases the bar for good. It may be called again.
	stop func()
}

func startBar(terminal io.Writer, parts func() (done, total int64)) bar {
	quit := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		start := time.Now()
		for wait := barDelay; ; wait = barInterval {
			select {
			case <-time.After(wait):
				done, total := parts()
				fmt.Fprint(terminal, eraseLine, drawBar(done, total, time.Since(start)))
			case <-quit:
				if wait == barInterval {
					fmt.Fprint(terminal, eraseLine)
				}
				return
			}
		}
	})
	return bar{stop: sync.OnceFunc(func() {
		close(quit)
		drawing.Wait()
	})}
}

func drawBar(done, total int64, elapsed time.Duration) string {
	if total <= 0 {
		return fmt.Sprintf("Running for %.1f s", elapsed.Seconds())
	}
	// Work remains after the last part has been read.
	percent := min(done*100/total, 99)
	filled := int(percent * barWidth / 100)
	return fmt.Sprintf("%2d%% [%s%s] %.1f s", percent, strings.Repeat("=", filled), strings.Repeat(" ", barWidth-filled), elapsed.Seconds())
}

// yieldTo returns a writer that stops the bar before anything is written to w.
func (b bar) yieldTo(w io.Writer) io.Writer { return yielding{b, w} }

type yielding struct {
	bar
	w io.Writer
}

func (y yielding) Write(p []byte) (int, error) {
	y.stop()
	return y.w.Write(p)
}
