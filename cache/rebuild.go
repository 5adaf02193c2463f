package cache

import (
	"context"
	"errors"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// rebuildPause is the least time between rebuilds. It doubles while they fail or do not last.
	rebuildPause    = 200 * time.Millisecond
	maxRebuildPause = 5 * time.Second
	// A view that Redis has evicted would be evicted again, so these pauses are longer.
	evictionPause    = 2 * time.Second
	maxEvictionPause = 2 * time.Minute
	// lastingView is how long a view must have lasted for the pauses to start anew.
	lastingView = 10 * time.Second
)

var (
	errRebuildContested = errors.New("another replica is rebuilding the view")
	errRebuildLost      = errors.New("the half-built view was lost")
)

// attempt is one rebuild, whether it succeeded or not.
type attempt struct {
	// pause is how long it waited after the one before it.
	pause        time.Duration
	began, ended time.Time
	// evictions is the view's count of them when it began.
	evictions int64
}

// rebuildWhenAsked rebuilds the view each time that advance asks for it. It has a goroutine
// of its own, so that no write waits for a rebuild.
func (f *follower) rebuildWhenAsked(ctx context.Context) {
	var last attempt
	for {
		select {
		case <-ctx.Done():
			return
		case <-f.rebuilds:
		}
		if _, needed, err := f.needsRebuild(ctx); err == nil && !needed {
			continue
		}
		next := attempt{pause: f.pauseAfter(ctx, last)}
		loop.Sleep(ctx, next.pause-time.Since(last.ended))

		next.began = time.Now()
		next.evictions = f.view.evictions(ctx)
		err := f.rebuild(ctx)
		for errors.Is(err, errRebuildContested) && loop.Sleep(ctx, rebuildPause) {
			err = f.rebuild(ctx)
		}
		if err != nil && ctx.Err() == nil {
			f.log.Warn("rebuilding the view failed, so the store answers", "error", err)
		}
		next.ended = time.Now()
		last = next
	}
}

// pauseAfter returns how long to leave between the last rebuild and the next one.
func (f *follower) pauseAfter(ctx context.Context, last attempt) time.Duration {
	if last.ended.IsZero() {
		return 0
	}
	doubled := 2 * last.pause
	if time.Since(last.ended) > lastingView {
		doubled = 0
	}
	if f.view.evictions(ctx) <= last.evictions {
		return min(max(doubled, rebuildPause), maxRebuildPause)
	}
	// A rebuild reads every open sanction, and is to take a small share of the store's time.
	took := last.ended.Sub(last.began)
	pause := min(max(doubled, evictionPause, 5*took), maxEvictionPause)
	f.log.Warn("Redis evicts keys and has dropped the view, so the store answers: raise its maxmemory",
		"pause", pause.Round(time.Second))
	return pause
}

// needsRebuild returns the view's position, and whether the view is empty or foreign.
func (f *follower) needsRebuild(ctx context.Context) (gate.Position, bool, error) {
	position, err := f.view.position(ctx)
	return position, position == gate.Position{} || f.isForeign(position), err
}

// rebuild fills the view anew from the store, unless another replica has done so meanwhile.
func (f *follower) rebuild(ctx context.Context) error {
	from, needed, err := f.needsRebuild(ctx)
	if err != nil || !needed {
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
