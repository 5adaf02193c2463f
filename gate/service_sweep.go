package gate

import (
	"context"
	"errors"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/leader"
)

const (
	// sweepJob is the name under which the sweeper is elected. It changes when a release
	// enforces something that the one before does not know, so that during an upgrade
	// one of the newer replicas always sweeps too.
	sweepJob = "sweep 3"
	// sweepRetry is how soon a sweep that could not begin is tried again.
	sweepRetry = time.Second
	// sweepPoll is how often a replica looks whether a sweep is due, and is its to do.
	sweepPoll = 100 * time.Millisecond
	// kickGrace is how long a kick stays open at least. LiveKit can leave a
	// connection out of one listing, so one clean sweep right after proves nothing.
	kickGrace = 30 * time.Second
)

// sweeper has the enforcer go over every connection at an interval, on the one replica
// that is elected for it.
type sweeper struct {
	service  *Service
	election *leader.Election
	interval time.Duration

	due     time.Time
	lastErr error
}

// sweepIfDue returns the result of the latest sweep.
func (w *sweeper) sweepIfDue(ctx context.Context) error {
	// With the store down nobody can be elected, so every replica sweeps: two sweeps do
	// no harm, and none would.
	ours := w.election.Leading() || w.election.Failed()
	if ours && !time.Now().Before(w.due) {
		w.lastErr = w.sweep(ctx)
	}
	return w.lastErr
}

// sweep also closes the kicks that a clean sweep shows to have been carried out.
func (w *sweeper) sweep(ctx context.Context) error {
	began := time.Now()
	settled := w.service.judge.now().Add(-kickGrace)
	err := w.service.enforcer.Sweep(ctx)
	// A sweep of many rooms takes most of the interval, so that counts from its start.
	w.due = began.Add(w.interval)
	if err != nil {
		if !errors.Is(err, ErrPartlySwept) {
			w.due = time.Now().Add(min(w.interval, sweepRetry))
		}
		return err
	}
	return w.service.closeAll(ctx, EventInternal, func(ctx context.Context, r Reader) ([]Sanction, error) {
		return r.EndedKicks(ctx, settled, closeBatch)
	})
}
