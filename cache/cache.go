// Package cache answers "which sanctions has this user?" from a view of all open
// sanctions, held in Redis or in memory, and from the store whenever the view
// cannot be trusted.
//
// A view carries the position in the event log that it stands for. It is trusted
// only if a read of the store that began within the lease found that position to
// be the newest, and every write waits out the lease before it is acknowledged.
// So no fault of the view can hide an acknowledged change.
package cache

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Source is the store, as the cache reads it. Each call has its own deadline.
type Source interface {
	// Shared reports whether other processes may be writing.
	Shared() bool
	// Head returns the newest position.
	Head(ctx context.Context) (gate.Position, error)
	// Open returns the open sanctions of the users.
	Open(ctx context.Context, users []gate.User) ([]gate.Sanction, error)
	// Changes returns what up to limit events after from did, or
	// [gate.ErrUnknownPosition].
	Changes(ctx context.Context, from gate.Position, limit int) (gate.Changes, error)
	// Team returns the roles, keys and worlds.
	Team(ctx context.Context) (*gate.Team, error)
	// Snapshot streams every entry, and returns the position that they stand for.
	Snapshot(ctx context.Context, visit func(gate.Entry) error) (gate.Position, error)
}

// Observer is told what the cache does, for metrics. Its methods must not block.
type Observer interface {
	// Answered reports where an answer came from: "cache", "store" or "none".
	Answered(from string)
	// ViewChecked reports how many events the view lacks.
	ViewChecked(behind int64)
	// ViewRebuilt reports a finished rebuild.
	ViewRebuilt()
	// Reached reports whether "store" or "view" answered its latest probe.
	Reached(what string, ok bool)
}

// view is a copy of the open sanctions, with the position that it stands for.
// The zero position means that it is empty or being built.
type view interface {
	// read returns the position and the users' sanctions as of one moment.
	read(ctx context.Context, users []gate.User) (gate.Position, []gate.Sanction, error)
	position(ctx context.Context) (gate.Position, error)
	// apply makes the changes atomically if the view stands at from, and reports
	// whether it did.
	apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error)
	// rebuild replaces a view that stands at from with a snapshot of source. It
	// returns errRebuildContested if another replica is at it.
	rebuild(ctx context.Context, from gate.Position, source Source) error
}

// Config is what a [Cache] is made from.
type Config struct {
	Source Source
	// Redis holds the view. If it is nil, the view is held in memory.
	Redis    *Redis
	Observer Observer
	Log      *slog.Logger
}

// Cache is a [gate.View]. It works only while [Cache.Run] runs.
type Cache struct {
	source   Source
	view     view
	redis    *Redis
	lease    *lease
	follower *follower
	teams    *teamCache
	observer Observer
}

// New returns a cache over the source.
func New(c Config) *Cache {
	var v view = &memory{}
	if c.Redis != nil {
		v = c.Redis
	}
	l := newLease(c)
	return &Cache{
		source: c.Source, view: v, redis: c.Redis, lease: l, follower: newFollower(c, v, l),
		teams: &teamCache{source: c.Source, view: v, lease: l}, observer: c.Observer,
	}
}

// Run keeps the lease and the view current until ctx is done.
func (c *Cache) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { c.lease.run(ctx) })
	wg.Go(func() { c.follower.run(ctx) })
	wg.Go(func() { c.teams.run(ctx) })
	if c.redis != nil {
		wg.Go(func() { c.redis.run(ctx) })
	}
	wg.Wait()
}

// Open implements [gate.View].
func (c *Cache) Open(ctx context.Context, users []gate.User) ([]gate.Sanction, error) {
	sanctions, from, err := c.open(ctx, users)
	c.observer.Answered(from)
	return sanctions, err
}

// Ready returns nil if decisions can be made, and where they come from: "cache"
// or "store".
func (c *Cache) Ready(ctx context.Context) (string, error) {
	_, from, err := c.open(ctx, []gate.User{"readiness"})
	return from, err
}

// Warm reports whether the view answers, and not the store.
func (c *Cache) Warm(ctx context.Context) bool {
	from, _ := c.Ready(ctx)
	return from == "cache"
}

func (c *Cache) open(ctx context.Context, users []gate.User) (_ []gate.Sanction, from string, _ error) {
	cutoff := c.lease.cutoff()
	position, sanctions, err := c.view.read(ctx, users)
	if err == nil && c.trusts(ctx, position, cutoff) {
		return sanctions, "cache", nil
	}
	if sanctions, err = c.source.Open(ctx, users); err == nil {
		return sanctions, "store", nil
	}
	// The store may have been found to be down while it was being asked.
	if position, sanctions, viewErr := c.view.read(ctx, users); viewErr == nil && c.trusts(ctx, position, cutoff) {
		return sanctions, "cache", nil
	}
	return nil, "none", err
}

// trusts reports whether a view at position holds every change that was
// acknowledged by the time that cutoff was taken.
func (c *Cache) trusts(ctx context.Context, position gate.Position, cutoff time.Time) bool {
	if position == (gate.Position{}) {
		return false
	}
	known := c.lease.current()
	if known.wasNewest(position, cutoff) {
		return true
	}
	switch ahead := position.Seq > known.head.Seq; {
	case known.down:
	case c.follower.isForeign(position):
		return false
	case ahead:
		known = c.lease.renew(ctx, time.Now())
	case position == known.head:
		known = c.lease.renew(ctx, cutoff)
	}
	if known.wasNewest(position, cutoff) {
		return true
	}
	// With the store down, a view that has caught up with the last position read
	// must do, but only if every writer updates it before acknowledging. One in the
	// memory of a replica that has been cut off would miss the others' bans.
	writersUpdateIt := c.redis != nil || !c.source.Shared()
	caughtUp := position == known.head || (position.Seq > known.head.Seq && known.head.Seq > 0)
	return known.down && writersUpdateIt && caughtUp && !c.follower.isForeign(position)
}

// Team implements [gate.View].
func (c *Cache) Team(ctx context.Context) (*gate.Team, error) { return c.teams.get(ctx) }

// Await implements [gate.View].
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

// Sync implements [gate.View].
func (c *Cache) Sync(ctx context.Context) error {
	committed := time.Now()
	err := c.follower.catchUp(ctx, committed)
	c.lease.waitOut(committed)
	return err
}

// reachability logs and reports whether something answers its probes.
type reachability struct {
	what     string
	observer Observer
	log      *slog.Logger
	failing  bool
}

func (r *reachability) report(err error) {
	r.observer.Reached(r.what, err == nil)
	switch {
	case err != nil && !r.failing:
		r.log.Warn("the "+r.what+" is failing", "error", err)
	case err == nil && r.failing:
		r.log.Info("the " + r.what + " works again")
	}
	r.failing = err != nil
}
