package livekit

import (
	"context"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// slotTerm is how long one item of [forEach] can keep the next from starting. With the
// deadline of a call, it bounds how many are under way.
const slotTerm = 100 * time.Millisecond

// pace says how fast [forEach] starts its items.
type pace struct {
	atOnce int
	// spacing, if set, is the time from the start of one item to that of the next.
	spacing time.Duration
}

// forEach starts work on every item, and returns a function that waits for all of it. An
// item that is slow gives up its slot, so that stuck rooms hold up no other for long.
func forEach[T any](ctx context.Context, items []T, p pace, work func(T)) (wait func()) {
	var wg sync.WaitGroup
	slots := make(chan struct{}, p.atOnce)
	began := time.Now()
	for i, item := range items {
		if early := time.Until(began.Add(time.Duration(i) * p.spacing)); early > 0 {
			loop.Sleep(ctx, early)
		}
		slots <- struct{}{}
		wg.Go(func() {
			release := sync.OnceFunc(func() { <-slots })
			defer release()
			defer time.AfterFunc(slotTerm, release).Stop()
			work(item)
		})
	}
	return wg.Wait
}
