package gate

import (
	"context"
	"sync"
	"time"
)

const (
	// The pause after a failed delivery doubles from the first to the longest.
	firstBackOff   = 250 * time.Millisecond
	longestBackOff = 30 * time.Second
	dutyPoll       = 100 * time.Millisecond
)

// Receiver takes every event that subscribers may see.
type Receiver struct {
	// Name is where the store keeps the receiver's place in the log.
	Name string
	// Take is called in order, and again until it succeeds. It may get an event twice.
	Take func(context.Context, Event) error
}

// Enroll gives a new receiver its place at the end of the log. Call it before the
// gate serves, so that no event falls before it.
func (s *Service) Enroll(ctx context.Context, r Receiver) error {
	_, err := s.store.Delivered(ctx, r.Name, 0)
	return err
}

// Deliver feeds a receiver from one replica at a time, until ctx is done.
func (s *Service) Deliver(ctx context.Context, r Receiver) {
	var d duty
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { s.stand(ctx, "deliver "+r.Name, &d) })
	for backOff := firstBackOff; ctx.Err() == nil; {
		if !d.held.Load() {
			sleep(ctx, dutyPoll)
			continue
		}
		progressed, err := s.deliverSome(ctx, r, &d)
		if progressed {
			backOff = firstBackOff
		}
		if err != nil && ctx.Err() == nil {
			s.log.Warn("an event was not delivered", "receiver", r.Name, "retry", backOff, "error", err)
			sleep(ctx, backOff)
			backOff = min(2*backOff, longestBackOff)
		}
	}
}

// deliverSome reads the receiver's place anew each time, since another replica, or
// a restore, may have moved it.
func (s *Service) deliverSome(ctx context.Context, r Receiver, d *duty) (progressed bool, err error) {
	after, err := s.store.Delivered(ctx, r.Name, 0)
	if err != nil {
		return false, err
	}
	events, err := s.tail.next(ctx, after, dutyTerm/2)
	for i, e := range events {
		if e.Type == EventInternal && i < len(events)-1 {
			continue
		}
		if !d.held.Load() {
			break
		}
		if e.Type != EventInternal {
			if err := r.Take(ctx, e); err != nil {
				return progressed, err
			}
		}
		progressed = true
		if at, err := s.store.Delivered(ctx, r.Name, e.Position.Seq); err != nil || at != e.Position.Seq {
			return true, err
		}
	}
	return progressed, err
}
