package gate

import (
	"context"
	"sync/atomic"
	"time"
)

// sweeper runs the sweeps while its replica holds that duty.
type sweeper struct {
	*Service
	holder   string
	interval time.Duration
	leading  atomic.Bool

	due     time.Time
	lastErr error
}

// stand takes or renews the duty. With the store down nobody can be elected, so
// every replica sweeps: two sweeps do no harm, and none would.
func (w *sweeper) stand(ctx context.Context) error {
	leading, err := w.store.Lead(ctx, sweepDuty, w.holder, sweepTerm)
	w.leading.Store(leading || err != nil)
	return err
}

// resign lets another replica take over without waiting out the term.
func (w *sweeper) resign(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, _ = w.store.Lead(ctx, sweepDuty, w.holder, 0) // If this fails, the term runs out.
}

// sweepIfDue returns the result of the latest sweep.
func (w *sweeper) sweepIfDue(ctx context.Context) error {
	if !w.leading.Load() || time.Now().Before(w.due) {
		return w.lastErr
	}
	settled := w.judge.now().Add(-kickGrace)
	if w.lastErr = w.enforcer.Sweep(ctx); w.lastErr != nil {
		w.due = time.Now().Add(min(w.interval, sweepRetry))
		return w.lastErr
	}
	w.due = time.Now().Add(w.interval)
	w.lastErr = w.closeAll(ctx, EventInternal, func(ctx context.Context, r Reader) ([]Sanction, error) {
		return r.EndedKicks(ctx, settled, upkeepBatch)
	})
	return w.lastErr
}
