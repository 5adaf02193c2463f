package cache

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/bits-and-blooms/bloom/v3"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// filterErrorRate is the share of users without a sanction whom a full filter sends to Redis.
	filterErrorRate = 0.01
	// filterHeadroom is how many users a filter has room for, beyond twice those that it began with.
	filterHeadroom = 100_000
	// filterStep is the most events that the filter takes in at a time.
	filterStep = 10_000
	// filterRetry is the pause after the store has failed.
	filterRetry = time.Second
)

// UserSource is a [Source] that can say who has sanctions without reading the sanctions. With
// one, a cache asks Redis only about users who may have any.
type UserSource interface {
	// SanctionedUsers calls begin with an upper bound on the number of users who have open
	// sanctions, and then visit for each. It returns the position at which that was true.
	SanctionedUsers(ctx context.Context, begin func(count int), visit func(gate.User)) (gate.Position, error)
	// ChangedUsers returns the users whom up to limit events after from concern, and the
	// position of the last. It returns [gate.ErrUnknownPosition] if from is not in the log.
	ChangedUsers(ctx context.Context, from gate.Position, limit int) ([]gate.User, gate.Position, error)
}

// filter is a Bloom filter of the users who have sanctions. It can say "certainly not" of most
// others, which saves the round trip to Redis. Like a view, it follows the log, and counts only
// at a position that the lease confirms.
//
// Users are only ever added. Those whose sanctions have ended drop out when it is full, and is
// built again.
type filter struct {
	source UserSource
	lease  *lease
	log    *slog.Logger

	mu sync.RWMutex
	// at is zero until the filter has been built.
	at    gate.Position
	users *bloom.BloomFilter
	// room is how many more users it can take.
	room int
}

// excludes reports whether none of the users has an open sanction, for certain.
func (f *filter) excludes(users []gate.User, since time.Time) bool {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.users == nil || !f.lease.current().wasNewest(f.at, since) {
		return false
	}
	return !slices.ContainsFunc(users, func(user gate.User) bool { return f.users.TestString(string(user)) })
}

// run keeps the filter up to date until ctx is done. It is the only writer of the filter's
// fields, so it reads them without the lock.
func (f *filter) run(ctx context.Context) {
	for ctx.Err() == nil {
		known := f.lease.current()
		if known.down || known.head == f.at {
			loop.SleepOrWake(ctx, time.Hour, known.replaced)
			continue
		}
		more, err := f.advance(ctx)
		switch {
		case err != nil && ctx.Err() == nil:
			f.log.Warn("the filter of sanctioned users is behind, so Redis answers", "error", err)
			loop.Sleep(ctx, filterRetry)
		case !more:
			loop.SleepOrWake(ctx, time.Hour, known.replaced)
		}
	}
}

// advance takes one step along the log, and reports whether there may be more to take.
func (f *filter) advance(ctx context.Context) (more bool, err error) {
	if f.room <= 0 {
		return false, f.rebuild(ctx)
	}
	users, to, err := f.source.ChangedUsers(ctx, f.at, filterStep)
	if errors.Is(err, gate.ErrUnknownPosition) {
		return false, f.rebuild(ctx)
	}
	if err != nil {
		return false, err
	}
	more = to.Seq-f.at.Seq >= filterStep

	f.mu.Lock()
	defer f.mu.Unlock()
	for _, user := range users {
		if !f.users.TestOrAddString(string(user)) {
			f.room--
		}
	}
	f.at = to
	return more, nil
}

func (f *filter) rebuild(ctx context.Context) error {
	var users *bloom.BloomFilter
	var room int
	begin := func(count int) {
		room = count + filterHeadroom
		users = bloom.NewWithEstimates(uint(count+room), filterErrorRate)
	}
	at, err := f.source.SanctionedUsers(ctx, begin, func(user gate.User) { users.AddString(string(user)) })
	if err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.at = at
	f.users = users
	f.room = room
	return nil
}
