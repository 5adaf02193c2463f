package gate

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/delivery"
)

// Receiver is a consumer of the event log, such as a webhook. It gets every event but
// the internal ones.
type Receiver struct {
	// Name is where the store keeps the receiver's place in the log.
	Name string
	// Take is called in order, and again until it succeeds. It may get an event twice.
	Take func(context.Context, Event) error
}

// Enroll registers a new receiver, which starts at the end of the log. Call it before the
// gate serves, so that no event falls before it.
func (s *Service) Enroll(ctx context.Context, r Receiver) error {
	_, err := s.store.Delivered(ctx, r.Name, 0)
	return err
}

// Deliver feeds a receiver from one replica at a time, until ctx is done.
func (s *Service) Deliver(ctx context.Context, r Receiver) {
	next := func(ctx context.Context, after int64, wait time.Duration) ([]delivery.Item, error) {
		events, err := s.tail.next(ctx, after, wait)
		items := make([]delivery.Item, len(events))
		for i, e := range events {
			items[i].Seq = e.Position.Seq
			if e.Type != EventInternal {
				items[i].Send = func(ctx context.Context) error { return r.Take(ctx, e) }
			}
		}
		return items, err
	}
	delivery.Feed{Receiver: r.Name, Store: s.store, Next: next, Log: s.log}.Run(ctx)
}
