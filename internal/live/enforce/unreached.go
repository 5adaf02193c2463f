package enforce

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/mute"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// This file is what a correction does when the room API has not reached the participant.

// checkChange says why a call has not changed the participant, if it has not. It returns
// errNotListed for someone who is gone, which is no failure.
func (c *correction) checkChange(ctx context.Context, action string, found bool, err error) error {
	if found {
		return nil
	}
	// A call that crosses their leaving gets no answer. One that reaches a namesake's node finds nobody.
	if err == nil || errors.Is(err, server.ErrNoAnswer) {
		err = c.findOutWhy(ctx, err)
	}
	if !errors.Is(err, errNotListed) && !errors.Is(err, errOutOfReach) {
		c.countFailure(c.job.room, action)
	}
	return err
}

// findOutWhy tells a participant who has gone from one who is out of reach, and both from a node
// that has failed. callErr is nil if the call has found nobody.
func (c *correction) findOutWhy(ctx context.Context, callErr error) error {
	isListed := func() (bool, error) {
		ctx, cancel := c.briefly(ctx)
		defer cancel()
		who, err := c.Server.Participant(ctx, c.job.room, c.job.identity, c.who.GetSid())
		return who != nil, err
	}
	found, err := isListed()
	if found && callErr == nil {
		loop.Sleep(ctx, timing.Slow) // The list lags behind someone who has just left.
		found, err = isListed()
	}
	if found {
		ctx, cancel := c.briefly(ctx)
		defer cancel()
		found, err = c.Server.HasNode(ctx, c.job.room)
	}
	switch {
	case err != nil:
		return cmp.Or(callErr, err)
	case found:
		return errOutOfReach
	default:
		return errNotListed
	}
}

// briefly bounds a call that the correction can do without.
func (c *correction) briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, c.Server.CallTimeout()/timing.RoomAPITurns)
}

// evict ends a connection that is out of reach. Its node answers, so a failure is not the room's.
func (c *correction) evict(ctx context.Context, action string) error {
	if err := c.Server.Evict(ctx, c.job.room, c.job.identity); err != nil {
		c.Observer.Failed(action)
		return fmt.Errorf("%w: %s", errOutOfReach, err.Error())
	}
	return nil
}

// triesBeforeEviction is how often in a row a mute must find someone out of reach. A node that drops
// a call or two is no reason to disconnect them.
const triesBeforeEviction = 3

// muteOutOfReach is the last step for a direct connection whose permissions cannot be changed.
func (c *correction) muteOutOfReach(ctx context.Context, muted gate.Channels) error {
	c.job.outOfReach++
	isStricter := muted&^mute.Of(c.who.GetPermission()).Muted() != 0
	switch {
	case !isStricter && len(c.changes) == 0:
		return nil // They get their rights back when they join again. No sweep can do more.
	case !isStricter || c.job.outOfReach < triesBeforeEviction:
		return errOutOfReach
	}
	if err := c.evict(ctx, "mute"); err != nil {
		return err
	}
	c.Observer.Acted("mute", 0)
	c.note(c.who.GetSid(), false, true)
	return nil
}

// withoutRoomAPI is the last step when the room API has failed, or does not list the participant.
// That proves a direct connection gone, but a proxied one is still there.
func (c *correction) withoutRoomAPI(ctx context.Context, muted gate.Channels, err error) error {
	isUnlisted := errors.Is(err, errNotListed)
	isNew := c.since(c.job.announced) < timing.Listed || (c.call != nil && c.since(c.call.Connection.Began) < timing.Listed)
	if c.call == nil || c.call.isMuted(muted) {
		if !isUnlisted {
			return err
		}
		if isNew {
			c.job.again = timing.MinPause
		}
		return nil
	}

	c.call.isUnconfirmed = true
	// The end of a mute can wait for an API that is only slow.
	canWait := muted&^c.call.Muted == 0 && !isUnlisted && !errors.Is(err, errOutOfReach)
	if (isUnlisted && isNew) || canWait || !c.beginEnding() {
		return err
	}
	return c.reconnect(ctx, muted)
}
