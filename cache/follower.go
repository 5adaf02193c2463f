package cache

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// changesLimit is the most events that are applied to the view in one step. It bounds
	// the memory that a step takes, and how long it keeps Redis busy.
	changesLimit = 2000
	// viewCheck is how often the view is checked while nothing is written, to notice that
	// Redis has been flushed.
	viewCheck = 100 * time.Millisecond
)

// viewError is a failure of the view, as opposed to one of the store.
type viewError struct{ error }

func isViewError(err error) bool {
	_, ok := errors.AsType[viewError](err)
	return ok
}

// follower keeps the view up to date, by applying the log's new events to it.
type follower struct {
	source   Source
	view     view
	lease    *lease
	observer Observer
	log      *slog.Logger

	// mu lets one caller at a time apply events, and guards caughtUp.
	mu sync.Mutex
	// caughtUp is a time such that the view was given every event committed before it.
	caughtUp time.Time
	// foreign is the last position of the view that turned out not to be in the log.
	foreign atomic.Pointer[gate.Position]
	// rebuilds wakes rebuildWhenAsked.
	rebuilds chan struct{}
}

func newFollower(c Config, v view, l *lease) *follower {
	f := &follower{
		source:   c.Source,
		view:     v,
		lease:    l,
		observer: c.Observer,
		log:      c.Log,
		rebuilds: make(chan struct{}, 1),
	}
	f.foreign.Store(&gate.Position{})
	return f
}

// isForeign reports whether position is known not to be in the store's log. That happens
// when the view was built from another store, or the store was restored from a backup.
func (f *follower) isForeign(position gate.Position) bool { return position == *f.foreign.Load() }

// run checks the view whenever the log grows, and at least every viewCheck, until ctx is done.
func (f *follower) run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { f.rebuildWhenAsked(ctx) })

	health := reachability{what: "view", observer: f.observer, log: f.log}
	var checked time.Time
	var head gate.Position
	for {
		known := f.lease.current()
		if known.head != head || time.Since(checked) >= viewCheck {
			head = known.head
			checked = time.Now()
			err := f.check(ctx, known)
			if ctx.Err() != nil {
				return
			}
			// A failure of the store says nothing about the health of the view.
			if err == nil || isViewError(err) {
				health.report(err)
			}
		}
		if !loop.SleepOrWake(ctx, viewCheck, known.replaced) {
			return
		}
	}
}

// check brings the view forward if it is not at the newest known position.
func (f *follower) check(ctx context.Context, known *logState) error {
	position, err := f.view.position(ctx)
	if err != nil {
		return viewError{err}
	}
	if f.isForeign(position) {
		position = gate.Position{}
	}
	f.observer.ViewChecked(max(0, known.head.Seq-position.Seq))
	upToDate := position == known.head && position.Seq > 0
	if known.down || upToDate {
		return nil
	}
	return f.advance(ctx, time.Now())
}

// catchUp brings the view up to a write that this replica has committed. A failure of the
// view is not an error, because nobody trusts a view that is behind while the store is up.
func (f *follower) catchUp(ctx context.Context, committed time.Time) error {
	// This read fails at once if Redis is known to be failing. Without it, writers would
	// queue for the lock in advance, behind a call that hangs.
	position, _, err := f.view.read(ctx, nil)
	if err != nil || position == (gate.Position{}) {
		return nil //nolint:nilerr // See above.
	}
	err = f.advance(ctx, committed)
	if isViewError(err) {
		return nil
	}
	return err
}

// advance applies events to the view until it has all that were committed by since. If the
// view is empty or its position is not in the log, it asks for a rebuild instead.
func (f *follower) advance(ctx context.Context, since time.Time) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	for !f.caughtUp.After(since) {
		from, _, err := f.view.read(ctx, nil)
		if err != nil {
			return viewError{err}
		}
		if from == (gate.Position{}) {
			loop.Wake(f.rebuilds)
			return nil
		}
		began := time.Now()
		changes, err := f.source.Changes(ctx, from, changesLimit)
		if errors.Is(err, gate.ErrUnknownPosition) {
			if !f.isForeign(from) {
				f.log.Warn("the view does not fit the store's log, so it is rebuilt: " +
					"if this repeats, a gate with another store uses the same GATEHOUSE_REDIS_PREFIX")
			}
			f.foreign.Store(&from)
			loop.Wake(f.rebuilds)
			return nil
		}
		if err != nil {
			return err
		}
		if changes.Newest {
			f.lease.recordHead(changes.To, began)
		}
		if changes.To != from {
			applied, err := f.view.apply(ctx, from, changes)
			if err != nil {
				return viewError{err}
			}
			if !applied {
				continue // The view has moved since it was read, so start from where it is now.
			}
		}
		if changes.Newest {
			f.caughtUp = began
		}
	}
	return nil
}
