package gate

import (
	"context"
	"crypto/rand"
	"sync"
	"time"
)

const (
	// expiryInterval bounds how late publishing returns after a mute runs out.
	expiryInterval = 500 * time.Millisecond
	// sweepRetry is how soon a sweep that failed is tried again.
	sweepRetry = time.Second
	// sweepTerm is how long the sweeps stay with a replica that has died.
	sweepTerm = 4 * time.Second
	sweepDuty = "sweep"
	// kickGrace is how long a kick stays open at least. LiveKit can leave a
	// connection out of one listing, so one clean sweep right after proves nothing.
	kickGrace   = 30 * time.Second
	upkeepBatch = 1000
)

// Run closes sanctions that have run out and, on one replica at a time, sweeps
// at the given interval. It returns when ctx is done. No decision depends on it.
func (s *Service) Run(ctx context.Context, sweepInterval time.Duration) {
	sweeper := &sweeper{Service: s, holder: rand.Text(), interval: sweepInterval}
	var wg sync.WaitGroup
	wg.Go(func() { s.repeat(ctx, "closing expired sanctions", expiryInterval, s.expire) })
	wg.Go(func() { s.repeat(ctx, "electing the sweeper", sweepTerm/4, sweeper.stand) })
	wg.Go(func() { s.repeat(ctx, "sweeping", min(sweepInterval, sweepRetry/4), sweeper.sweepIfDue) })
	wg.Wait()
	sweeper.resign(context.WithoutCancel(ctx))
}

// repeat runs job until ctx is done, and logs when it starts and stops failing.
func (s *Service) repeat(ctx context.Context, name string, pause time.Duration, job func(context.Context) error) {
	failing := false
	for {
		err := job(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			s.log.Warn("upkeep is failing", "job", name, "error", err)
		case err == nil && failing:
			s.log.Info("upkeep works again", "job", name)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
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
		_, err := s.commit(ctx, func(ctx context.Context, tx Reader, now time.Time) ([]Event, error) {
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
