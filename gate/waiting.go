package gate

import (
	"context"
	"slices"
	"time"
)

// A lock is also a waiting room: it notes whom it turns away, and moderators admit them from that list.

const (
	// MaxWaiting is how many users one lock's list holds. Someone who keeps asking stays on it
	// until a thousand new names come each second.
	MaxWaiting = 5000
	// lockRetry is how soon a client is told to ask again.
	lockRetry = 5 * time.Second
	// A replica stores at most maxQueuedAttempts for a lock in each attemptStoreInterval, so that a
	// flood takes little of the store. Whoever it drops is noted when they ask again.
	maxQueuedAttempts    = 250
	attemptStoreInterval = 250 * time.Millisecond
)

// Attempt says that a lock has turned a user away.
type Attempt struct {
	LockID string
	User   User
	// Name is the one in their token. It may be empty.
	Name string
}

func (a Attempt) group() string { return a.LockID }

// Waiter is an entry of a waiting list.
type Waiter struct {
	User        User
	Name        string
	First, Last time.Time
}

func (j *Judge) noteAttempt(lock *Restriction, user User, name string) {
	if checkName("name", name) != nil {
		name = ""
	}
	if user != "" {
		j.attempts.add(Attempt{LockID: lock.ID, User: user, Name: name}, j.now(), 0, maxQueuedAttempts)
	}
}

func (s *Service) storeAttempts(ctx context.Context) error {
	store, keepsThem := s.store.(RestrictionStore)
	if !keepsThem {
		return nil
	}
	return s.judge.attempts.store(2*maxQueuedAttempts, func(attempts map[Attempt]time.Time) error {
		return store.SaveAttempts(ctx, attempts)
	})
}

// Waiting returns whom a restriction has turned away and not yet admitted, in any order.
func (s *Service) Waiting(ctx context.Context, c Caller, id string) ([]Waiter, error) {
	r, err := s.Restriction(ctx, c, id)
	if err != nil || !r.Active(s.clock()) {
		return nil, err
	}
	store, err := s.restrictionStore()
	if err != nil {
		return nil, err
	}
	if err := s.storeAttempts(ctx); err != nil {
		return nil, storeOutage(err)
	}
	waiting, err := store.Waiting(ctx, id)
	return slices.DeleteFunc(waiting, func(w Waiter) bool { return r.Admitted.Has(w.User) }), storeOutage(err)
}
