package gate

import (
	"context"
	"time"
)

const (
	// expiryInterval bounds how late publishing returns after a mute runs out.
	expiryInterval = 500 * time.Millisecond
	// closeBatch is how many sanctions one write closes.
	closeBatch = 1000
)

func (s *Service) expire(ctx context.Context) error {
	return s.closeAll(ctx, EventExpire, func(ctx context.Context, r Reader) ([]Sanction, error) {
		return r.Expired(ctx, s.judge.now(), closeBatch)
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
