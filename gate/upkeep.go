package gate

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// expiryInterval bounds how late publishing returns after a mute runs out.
	expiryInterval = 500 * time.Millisecond
	// sweepRetry is how soon a sweep that failed is tried again.
	sweepRetry = time.Second
	// kickGrace is how long a kick stays open at least. LiveKit can leave a
	// connection out of one listing, so one clean sweep right after proves nothing.
	kickGrace   = 30 * time.Second
	upkeepBatch = 1000
)

// Run does what no request asks for, until ctx is done: it closes sanctions that
// have run out, stores and forgets devices, and on one replica at a time sweeps at
// the given interval.
func (s *Service) Run(ctx context.Context, sweepInterval time.Duration) {
	sweeper := &sweeper{Service: s, interval: sweepInterval}
	var wg sync.WaitGroup
	wg.Go(func() { s.repeat(ctx, "closing expired sanctions", expiryInterval, s.expire) })
	wg.Go(func() { s.repeat(ctx, "storing devices", sightingInterval, s.storeSightings) })
	wg.Go(func() { s.repeat(ctx, "forgetting devices", min(time.Hour, s.devices.Retention/4), s.forget) })
	wg.Go(func() { s.repeat(ctx, "storing ban hits", hitsInterval, s.storeHits) })
	wg.Go(func() { s.stand(ctx, "sweep", &sweeper.duty) })
	wg.Go(func() { s.repeat(ctx, "sweeping", min(sweepInterval, sweepRetry/10), sweeper.sweepIfDue) })
	wg.Wait()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if err := errors.Join(s.storeSightings(ctx), s.storeHits(ctx)); err != nil {
		s.log.Warn("the last devices and ban hits were not stored", "error", err)
	}
}

func (s *Service) expire(ctx context.Context) error {
	return s.closeAll(ctx, EventExpire, func(ctx context.Context, r Reader) ([]Sanction, error) {
		return r.Expired(ctx, s.judge.now(), upkeepBatch)
	})
}

// closeAll closes what find finds. It looks first without the write lock, and
// again under it, so that of several replicas only one closes each record.
func (s *Service) closeAll(ctx context.Context, t EventType, find func(context.Context, Reader) ([]Sanction, error)) error {
	for {
		if found, err := find(ctx, s.store); err != nil || len(found) == 0 {
			return err
		}
		_, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
			found, err := find(ctx, tx)
			events := make([]Event, len(found))
			for i, sanction := range found {
				events[i] = closingEvent(t, sanction, now)
			}
			return events, err
		})
		if err != nil {
			return err
		}
	}
}

func closingEvent(t EventType, s Sanction, now time.Time) Event {
	s.Open = false
	return Event{Type: t, At: now, Scope: s.Scope, Sanction: &s}
}

// sweeper runs the sweeps while its replica holds that duty.
type sweeper struct {
	*Service
	duty     duty
	interval time.Duration

	due     time.Time
	lastErr error
}

// sweepIfDue returns the result of the latest sweep. With the store down nobody
// can be elected, so every replica sweeps: two sweeps do no harm, and none would.
func (w *sweeper) sweepIfDue(ctx context.Context) error {
	if leading := w.duty.held.Load() || w.duty.unknown.Load(); !leading || time.Now().Before(w.due) {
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
