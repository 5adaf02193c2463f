package gate

import (
	"context"
	"time"
)

// warningTerm is how long a warning waits for a user who is not connected.
const warningTerm = 30 * day

// WarningStore is a [Store] whose warnings can wait, which the gate's own store always is.
type WarningStore interface {
	// WaitingWarnings returns some users' warnings that are yet to reach them, oldest first.
	WaitingWarnings(ctx context.Context, users []User, now time.Time) ([]Sanction, error)
	// Sanctions is as in [Tx].
	Sanctions(ctx context.Context, ids []string) ([]Sanction, error)
}

// deliverWarnings has the enforcer send the warnings that wait for those who have been seen in a room. A
// stay is noted again every few minutes, so one that fails is tried again.
func (s *Service) deliverWarnings(ctx context.Context, visits map[Visit]time.Time) error {
	store, keepsThem := s.store.(WarningStore)
	roomsOf := map[User][]string{}
	var users []User
	for v := range visits {
		if v.Session == "" {
			continue
		}
		for _, user := range s.judge.UserRules.NamesOf(v.identity).own {
			roomsOf[user], users = append(roomsOf[user], v.Room), append(users, user)
		}
	}
	if !keepsThem || len(users) == 0 {
		return nil
	}
	waiting, err := store.WaitingWarnings(ctx, users, s.clock())
	var events []Event
	for _, warning := range waiting {
		event := Event{Type: EventWarning, At: s.judge.now(), Scope: warning.Scope, Sanction: &warning}
		for _, name := range roomsOf[warning.User] {
			if room := s.judge.Locate(name); room.In(warning.Scope) || room.MaybeIn(warning.Scope) {
				event.Rooms = append(event.Rooms, name)
			}
		}
		if len(event.Rooms) > 0 {
			events = append(events, event)
		}
	}
	if len(events) > 0 {
		go s.enforcer.Enforce(ctx, events) // It returns within seconds.
	}
	return err
}

// addDeliveries notes in the outcomes of new warnings which have reached their users.
func (s *Service) addDeliveries(ctx context.Context, outcomes []Outcome) {
	store, keepsThem := s.store.(WarningStore)
	var ids []string
	for _, o := range outcomes {
		if o.Sanction.Kind == Warning {
			ids = append(ids, o.Sanction.ID)
		}
	}
	if !keepsThem || len(ids) == 0 {
		return
	}
	stored, _ := store.Sanctions(ctx, ids) // The warnings are stored either way.
	deliveredAt := map[string]time.Time{}
	for _, warning := range stored {
		deliveredAt[warning.ID] = warning.DeliveredAt
	}
	for i, o := range outcomes {
		outcomes[i].Sanction.DeliveredAt = deliveredAt[o.Sanction.ID]
	}
}
