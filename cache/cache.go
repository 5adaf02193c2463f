// Package cache answers "which sanctions does this user have?" without asking the store.
// It keeps a view, which is a copy of all open sanctions, in Redis or in memory. Whenever
// the view cannot be trusted, the store answers instead.
//
// Every change is an event in the store's log, and a view records the position in that log
// that it has reached. Each replica polls the store for the newest position. It trusts the
// view only if a poll that began within the last 100 ms, the lease, found the view's
// position to be the newest. Every write waits for those 100 ms to pass before it is
// acknowledged. So no fault of the view can hide an acknowledged change.
//
// To read the code, start with [Cache.Open] and [Cache.Sync]. Then trust.go decides whether
// the view may answer, lease.go polls the store, follower.go keeps the view up to date, and
// teams.go holds the roles and keys. The two kinds of view are in memory.go and redis*.go, and
// filter.go spares Redis the questions about users who have no sanction.
package cache

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Source is the store, which holds the true state that the cache copies. Each method must
// set its own deadline.
type Source interface {
	// Shared reports whether other processes may write to the same store.
	Shared() bool
	// Head returns the position of the newest event in the log.
	Head(ctx context.Context) (gate.Position, error)
	// Open returns the open sanctions of the users.
	Open(ctx context.Context, users []gate.User) ([]gate.Sanction, error)
	// Changes returns the effect of the events that follow from, reading at most limit of
	// them. It returns [gate.ErrUnknownPosition] if from is not in the log.
	Changes(ctx context.Context, from gate.Position, limit int) (gate.Changes, error)
	// Team returns the roles, keys and worlds.
	Team(ctx context.Context) (*gate.Team, error)
	// Snapshot calls visit once for each user who has open sanctions. It returns the
	// position in the log at which those entries were true.
	Snapshot(ctx context.Context, visit func(gate.Entry) error) (gate.Position, error)
}

// These say where an answer came from.
const (
	fromCache = "cache"
	fromStore = "store"
	fromNone  = "none"
)

// Config holds what [New] needs. Only Redis is optional.
type Config struct {
	// Source is the store that the cache copies.
	Source Source
	// Redis holds the view. If it is nil, the view is held in this process's memory.
	Redis *Redis
	// Observer receives the cache's metrics.
	Observer Observer
	// Log is told of rebuilds, and when the store or the view fails or recovers.
	Log *slog.Logger
}

// Cache looks up users' open sanctions, and the roles and keys, without missing any
// acknowledged change. It implements [gate.View], and works only while [Cache.Run] runs.
type Cache struct {
	source   Source
	view     view
	redis    *Redis
	lease    *lease
	follower *follower
	teams    *teamCache
	observer Observer

	// These are nil unless the view is in Redis.
	filter          *filter
	format1         *format1
	format1Follower *follower
}

// New returns a cache in front of c.Source. The caller must start [Cache.Run].
func New(c Config) *Cache {
	var v view = &memory{}
	if c.Redis != nil {
		v = c.Redis
	}
	l := newLease(c)
	cache := &Cache{
		source:   c.Source,
		view:     v,
		redis:    c.Redis,
		lease:    l,
		follower: newFollower(c, v, l),
		teams:    &teamCache{source: c.Source, views: []view{v}, lease: l},
		observer: c.Observer,
	}
	if users, listsUsers := c.Source.(UserSource); listsUsers && c.Redis != nil {
		cache.filter = &filter{source: users, lease: l, log: c.Log}
	}
	if c.Redis != nil {
		cache.format1 = newFormat1(c.Redis)
		cache.format1Follower = newFollower(c, cache.format1, l)
		cache.teams.views = append(cache.teams.views, cache.format1)
	}
	return cache
}

// Run polls the store and keeps the view up to date. It blocks until ctx is done.
func (c *Cache) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { c.lease.run(ctx) })
	wg.Go(func() { c.follower.run(ctx) })
	wg.Go(func() { c.teams.run(ctx) })
	if c.redis != nil {
		wg.Go(func() { c.redis.run(ctx) })
		wg.Go(func() { c.format1.expire(ctx) })
	}
	if c.filter != nil {
		wg.Go(func() { c.filter.run(ctx) })
	}
	wg.Wait()
}

// Open returns the open sanctions of the users. They come from the view if it can be
// trusted, and otherwise from the store. It returns an error if neither can answer.
func (c *Cache) Open(ctx context.Context, users []gate.User) ([]gate.Sanction, error) {
	if c.filter != nil && c.filter.excludes(users, c.lease.ackedBefore()) {
		c.observer.Answered(fromCache)
		return nil, nil
	}
	sanctions, from, err := c.open(ctx, users)
	c.observer.Answered(from)
	return sanctions, err
}

// Ready makes a trial look-up, and returns where the answer came from: "cache" or "store".
// If neither can answer, it returns "none" and the store's error.
func (c *Cache) Ready(ctx context.Context) (string, error) {
	_, from, err := c.open(ctx, []gate.User{"readiness"})
	return from, err
}

// Warm reports whether look-ups are being answered by the view, without the store.
func (c *Cache) Warm(ctx context.Context) bool {
	from, _ := c.Ready(ctx)
	return from == fromCache
}

func (c *Cache) open(ctx context.Context, users []gate.User) (_ []gate.Sanction, from string, _ error) {
	since := c.lease.ackedBefore()
	if sanctions, ok := c.readTrusted(ctx, users, since); ok {
		return sanctions, fromCache, nil
	}
	sanctions, storeErr := c.source.Open(ctx, users)
	if storeErr == nil {
		return sanctions, fromStore, nil
	}
	// A poll may have found the store to be down while it was being asked. The view is
	// trusted on other terms then, so it gets a second try.
	if sanctions, ok := c.readTrusted(ctx, users, since); ok {
		return sanctions, fromCache, nil
	}
	return nil, fromNone, storeErr
}

// Team returns the roles, keys and worlds, with every acknowledged change to them. While the
// store is down, it returns the last copy unless that is known to be out of date.
func (c *Cache) Team(ctx context.Context) (*gate.Team, error) {
	return c.teams.get(ctx, c.lease.ackedBefore())
}

// FreshTeam implements [gate.FreshTeamView]. Callers who wait together share one poll of the store.
func (c *Cache) FreshTeam(ctx context.Context) (*gate.Team, error) {
	return c.teams.get(ctx, time.Now())
}

// Await blocks until the log has an event whose sequence number is above after, and returns
// the newest sequence number. If ctx is done first, it returns after.
func (c *Cache) Await(ctx context.Context, after int64) int64 {
	for {
		known := c.lease.current()
		if known.head.Seq > after {
			return known.head.Seq
		}
		select {
		case <-known.replaced:
		case <-ctx.Done():
			return after
		}
	}
}

// Sync must be called after a write has been committed to the store, and before the write is
// acknowledged. It brings the view up to date, and waits until no replica trusts a view from
// before the write. It returns an error if the store fails before the view has the write.
func (c *Cache) Sync(ctx context.Context) error {
	committed := time.Now()
	err := c.follower.catchUp(ctx, committed)
	if err == nil && c.format1 != nil {
		err = c.format1Follower.catchUp(ctx, committed)
	}
	c.lease.waitOut(committed)
	return err
}
