package main

import (
	"context"
	"os"
	"os/signal"
)

// An interruption is the signal that has stopped the work.
type interruption struct{ signal os.Signal }

func (i interruption) Error() string { return "stopped by " + i.signal.String() }

// catchInterrupts is for work that has something to remove or to save. Until release is called,
// a signal ends ctx, with an interruption as its cause, and not the process. Further signals
// do nothing, because tools such as timeout send each one twice.
func catchInterrupts() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(context.Background())
	caught := make(chan os.Signal, 1)
	for _, s := range stopSignals {
		if !signal.Ignored(s) { // as nohup asks
			signal.Notify(caught, s)
		}
	}
	go func() {
		select {
		case s := <-caught:
			cancel(interruption{s})
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		signal.Stop(caught)
		cancel(nil)
	}
}
