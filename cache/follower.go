package cache

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// changesLimit bounds the events of one step, and so its memory and how long it
	// holds Redis.
	changesLimit = 2000
	// viewCheck is how often an idle view is looked at, to notice a flush.
	viewCheck = 100 * time.Millisecond
	// rebuildPause is the least time between rebuilds. It doubles while they fail.
	rebuildPause    = 200 * time.Millisecond
	maxRebuildPause = 5 * time.Second
)

var errRebuildContested = errors.New("another replica is rebuilding the view")

// viewError is a failure of the view, as opposed to one of the store.
type viewError struct{ error }

// follower keeps the view at the end of the log.
type follower struct {
	source   Source
	view     view
	lease    *lease
	observer Observer
	log      *slog.Logger

	// mu lets one caller at a time step through the log, and guards caughtUp, which
	// is when the latest read began that the view was then brought up to.
	mu       sync.Mutex
	caughtUp time.Time
	// foreign is the last position of the view that the log was found to lack.
	foreign  atomic.Pointer[gate.Position]
	rebuilds chan struct{}
}

func newFollower(c Config, v view, l *lease) *follower {
	f := &follower{source: c.Source, view: v, lease: l, observer: c.Observer, log: c.Log, rebuilds: make(chan struct{}, 1)}
	f.foreign.Store(&gate.Position{})
	return f
}

func (f *follower) isForeign(position gate.Position) bool { return position == *f.foreign.Load() }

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
			head, checked = known.head, time.Now()
			err := f.check(ctx, known)
			if ctx.Err() != nil {
				return
			}
			if _, ofView := errors.AsType[viewError](err); ofView || err == nil {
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
	if known.down || (position == known.head && position.Seq > 0) {
		return nil
	}
	return f.advance(ctx, time.Now())
}

// catchUp brings the view up to a write of this replica. A failure of the view
// is no error: while the store is up, nobody trusts a view that is behind.
func (f *follower) catchUp(ctx context.Context, committed time.Time) error {
	// Asking first spares writers a queue behind a Redis that is known to be frozen.
	if position, _, err := f.view.read(ctx, nil); err != nil || position == (gate.Position{}) {
		return nil //nolint:nilerr // See above.
	}
	err := f.advance(ctx, committed)
	if _, ofView := errors.AsType[viewError](err); ofView {
		return nil
	}
	return err
}

// advance applies the log to the view, up to a read that began after since, or
// asks for a rebuild if the log cannot lead there.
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
			f.foreign.Store(&from)
			loop.Wake(f.rebuilds)
			return nil
		} else if err != nil {
			return err
		}
		if changes.Newest {
			f.lease.recordHead(changes.To, began)
		}
		applied := changes.To == from
		if !applied {
			if applied, err = f.view.apply(ctx, from, changes); err != nil {
				return viewError{err}
			}
		}
		if applied && changes.Newest {
			f.caughtUp = began
		}
	}
	return nil
}

// rebuildWhenAsked runs apart from advance, so that no write waits for a rebuild.
func (f *follower) rebuildWhenAsked(ctx context.Context) {
	wait := rebuildPause
	for {
		select {
		case <-ctx.Done():
			return
		case <-f.rebuilds:
		}
		if err := f.rebuild(ctx); err == nil || errors.Is(err, errRebuildContested) {
			wait = rebuildPause
		} else if ctx.Err() == nil {
			f.log.Warn("rebuilding the view failed, so the store answers", "error", err)
			wait = min(2*wait, maxRebuildPause)
		}
		loop.Sleep(ctx, wait)
	}
}

func (f *follower) rebuild(ctx context.Context) error {
	from, err := f.view.position(ctx)
	if err != nil || (from != gate.Position{} && !f.isForeign(from)) {
		return err
	}
	began := time.Now()
	if err := f.view.rebuild(ctx, from, f.source); err != nil {
		return err
	}
	f.foreign.Store(&gate.Position{})
	f.observer.ViewRebuilt()
	f.log.Info("rebuilt the view", "took", time.Since(began).Round(time.Millisecond))
	return f.advance(ctx, time.Now())
}
