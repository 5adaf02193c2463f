package livekit

import (
	"context"
	"errors"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxUpdates bounds how often one correction chases a decision that keeps changing.
const maxUpdates = 4

var (
	errUnsettled   = errors.New("the participant's sanctions keep changing")
	errLeftToProxy = errors.New("the participant's proxy has yet to act")
)

// correction brings one connection in line with the decision. A sanction, a webhook, a
// proxied join and the sweep all end here.
type correction struct {
	*Enforcer
	room gate.Room
	who  *lk.ParticipantInfo
	// orders are the changes that led here, if any did.
	orders []*order
	// quiet leaves the notices to whoever carries out the order.
	quiet bool
	// noticeOnly leaves all but the notices to the proxy that holds the connection.
	noticeOnly bool

	// updated is whether it has changed the permissions, and missing whether LiveKit said
	// that the participant is not there.
	updated, missing bool
}

// needed reports whether d leaves anything to do.
func (c *correction) needed(d gate.Decision) bool {
	if d.Refusal != nil || d.Undecided || !permissionsOf(c.who.GetPermission()).fits(d.Muted) {
		return true
	}
	return d.Mute != nil && c.listening() && !c.wasTold(d)
}

func (c *correction) run(ctx context.Context) error {
	if err := c.correct(ctx); err != nil {
		return err
	}
	if !c.missing {
		for _, o := range c.orders {
			o.noteReached(c.who.GetSid())
		}
	}
	return nil
}

func (c *correction) correct(ctx context.Context) error {
	connection := c.connection()
	restored := false
	// Another replica may act on a newer decision while this one acts on an older,
	// so whoever changes a permission decides again afterwards.
	for range maxUpdates {
		d, err := c.judge.ReviewFresh(ctx, c.room, connection)
		if err != nil {
			c.observer.Failed("decide")
			return err
		}
		has := permissionsOf(c.who.GetPermission())
		// A change that was made here would be missing from its order's count.
		if c.noticeOnly && (d.Refusal != nil || !has.fits(d.Muted)) {
			return errLeftToProxy
		}
		if d.Refusal != nil {
			return c.remove(ctx, d.Refusal)
		}
		_, taken := has.unmuted()
		muted := d.Muted
		if d.Undecided {
			muted |= taken.channels() // What is not known restores nothing.
		}
		if has.fits(muted) {
			return c.conclude(ctx, d, restored)
		}
		if err := c.update(ctx, has.under(muted), muted); err != nil || c.missing {
			return err
		}
		restored = taken != 0
	}
	return errUnsettled
}

// connection returns the participant's connection, as the decision is to see it.
func (c *correction) connection() gate.Connection {
	connection := c.server.connectionOf(c.who)
	for _, o := range c.orders {
		// Whoever is there when a kick is first carried out began before it, whatever the
		// clocks say. Once it has ended a connection, though, the user may have come back.
		freshKick := o.event.Type == gate.EventKick && o.isFirstTry() && o.result().Removed == 0
		if freshKick && connection.Began.After(o.event.At) {
			connection.Began = o.event.At
		}
	}
	return connection
}

// conclude is the last step for a participant whose permissions are right.
func (c *correction) conclude(ctx context.Context, d gate.Decision, restored bool) error {
	if d.Undecided {
		c.observer.Failed("decide")
		if len(c.orders) == 0 {
			return nil // A room whose places are never found must not make every sweep fail.
		}
		return d.Err()
	}
	if c.quiet {
		return nil
	}
	return c.notify(ctx, d, restored)
}

func (c *correction) remove(ctx context.Context, cause *gate.Sanction) error {
	found, err := c.server.remove(ctx, c.room.Name, c.who.GetIdentity(), c.who.GetSid(), cause)
	if err := c.checkCall(ctx, "remove", found, err); err != nil || c.missing {
		return err
	}
	c.observer.Acted("remove", delaySince(cause.IssuedAt, c.began()))
	c.judge.Hit(cause, gate.ViaEnforcer)
	for _, o := range c.orders {
		o.noteRemoved(c.who.GetSid())
	}
	return nil
}

func (c *correction) update(ctx context.Context, want permissions, muted gate.Channels) error {
	permission := want.with(c.who.GetPermission())
	found, err := c.server.setPermission(ctx, c.room.Name, c.who.GetIdentity(), permission)
	if err := c.checkCall(ctx, muteAction(muted), found, err); err != nil || c.missing {
		return err
	}
	c.who.Permission = permission
	c.updated = true

	var delay time.Duration
	if len(c.orders) > 0 {
		delay = delaySince(c.orders[0].event.At, c.began())
	}
	c.observer.Acted(muteAction(muted), delay)
	for _, o := range c.orders {
		o.noteUpdated(c.who.GetSid())
	}
	return nil
}

// checkCall takes in the result of a call about the participant. A call that crosses
// their leaving gets no answer, which is no failure.
func (c *correction) checkCall(ctx context.Context, action string, found bool, err error) error {
	if errors.Is(err, errNoAnswer) && c.hasLeft(ctx) {
		err = nil
	}
	if err != nil {
		c.countFailure(c.room.Name, action)
		return err
	}
	c.missing = !found
	return nil
}

func (c *correction) hasLeft(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, slotTerm)
	defer cancel()
	who, err := c.server.participantWithSession(ctx, c.room.Name, c.who.GetIdentity(), c.who.GetSid())
	return err == nil && who == nil
}

func (c *correction) began() time.Time { return c.server.connectionOf(c.who).Began }

// muteAction names a change of permissions in the metrics.
func muteAction(muted gate.Channels) string {
	if muted == 0 {
		return "unmute"
	}
	return "mute"
}

// delaySince returns how long a connection has been out of line with a change. It is
// above zero, since zero means "not known" to an [Observer].
func delaySince(changed, joined time.Time) time.Duration {
	return max(time.Nanosecond, min(time.Since(changed), time.Since(joined)))
}
