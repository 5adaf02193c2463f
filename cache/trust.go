package cache

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// readTrusted returns the users' sanctions from the view. ok is false if the view cannot
// be read or cannot be trusted.
func (c *Cache) readTrusted(
	ctx context.Context, users []gate.User, since time.Time,
) (sanctions []gate.Sanction, ok bool) {
	position, sanctions, err := c.view.read(ctx, users)
	if err != nil || !c.trusts(ctx, position, since) {
		return nil, false
	}
	return sanctions, true
}

// trusts reports whether a view at position holds every change that had been acknowledged
// when the look-up began. since is what [lease.ackedBefore] returned at that moment.
func (c *Cache) trusts(ctx context.Context, position gate.Position, since time.Time) bool {
	if position == (gate.Position{}) {
		return false
	}
	known := c.lease.current()
	if known.wasNewest(position, since) {
		return true
	}
	if known.down {
		return c.trustsWithoutStore(ctx, position, known)
	}
	if c.follower.isForeign(position) {
		return false
	}

	// One more poll may confirm the position, unless the view is behind.
	switch {
	case position.Seq > known.head.Seq:
		// Another replica has moved the view on, so only a poll from now on is sure to see it.
		known = c.lease.renew(ctx, time.Now())
	case position == known.head:
		// The position matches, but the poll that found it is too old.
		known = c.lease.renew(ctx, since)
	}
	if known.wasNewest(position, since) {
		return true
	}
	return known.down && c.trustsWithoutStore(ctx, position, known)
}

// trustsWithoutStore reports whether a view at position may answer while the store is down.
// It must have caught up with the last position that was read from the store.
func (c *Cache) trustsWithoutStore(ctx context.Context, position gate.Position, known *logState) bool {
	// Other replicas may still reach the store. They update a view in Redis before they
	// acknowledge a ban, but a view in this replica's memory would miss that ban.
	everyWriterUpdatesView := c.redis != nil || !c.source.Shared()
	if !everyWriterUpdatesView {
		return false
	}
	if c.format1 != nil && c.format1.mayBeAheadOf(ctx, position) {
		return false
	}
	storeWasRead := known.head.Seq > 0
	ahead := storeWasRead && position.Seq > known.head.Seq
	caughtUp := position == known.head || ahead
	return caughtUp && !c.follower.isForeign(position)
}
