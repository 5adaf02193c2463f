package enforce

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/mute"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxRounds bounds how often one correction chases a decision that keeps changing.
const maxRounds = 5

var (
	errUnsettled   = errors.New("the participant's sanctions keep changing")
	errLeftToOrder = errors.New("a later change is about to reach the participant")
	errNotListed   = errors.New("LiveKit does not list the participant")
	errOutOfReach  = errors.New("LiveKit lists the participant, and its room API cannot address them")
)

// correction is one try at bringing one connection in line with the decision.
type correction struct {
	*Enforcer
	job   *job
	room  gate.Room
	names gate.Names
	// changes are those that led here, if any did.
	changes []*change
	// call is nil unless this replica's proxy is relaying the connection's signalling.
	call *Call
	// who is the participant as LiveKit has it now, or nil if that has not been asked.
	who *lk.ParticipantInfo

	// updated is whether it has changed the permissions, and restored whether that gave any back.
	updated, restored bool
}

// correct compares a connection with the decision, and corrects the difference.
func (e *Enforcer) correct(ctx context.Context, j *job) error {
	c := &correction{Enforcer: e, job: j, room: e.Judge.Locate(j.room), names: e.Judge.UserRules.NamesOf(j.identity)}
	seq := e.follower.Load().readUpTo()
	for _, claim := range j.claims {
		c.changes = append(c.changes, claim.changes...)
	}
	for _, change := range c.changes {
		seq = max(seq, change.Position.Seq)
	}
	if j.fresh {
		c.who = j.who
	}
	if j.call != nil && j.call.state.Load() == callEnded {
		return nil
	} else if j.call != nil && j.call.state.Load() == callOpen {
		c.call = j.call
	}
	// A change that was committed a moment ago may not be in the view yet, and its order may
	// have looked for the user just too early.
	if e.since(j.announced) < timing.MinPause {
		j.again = timing.MinPause
	}

	err := c.run(ctx)
	if err == nil && c.call != nil {
		e.Presence.Sockets.Update(c.call.id, func(p *gate.ProxiedConnection) { p.Checked = max(p.Checked, seq) })
	}
	return err
}

// run decides again after each call to LiveKit, since another replica may act on a newer
// decision while this one acts on an older.
func (c *correction) run(ctx context.Context) error {
	for range maxRounds {
		d, err := c.decide(ctx)
		if err != nil {
			c.Observer.Failed("decide")
			return err
		}
		muted := c.toMute(d)
		switch {
		case c.who == nil && c.seemsInLine(d):
			return nil // Nearly every join ends here, without a call to LiveKit.
		case c.isLeftToOrder(d) && len(c.changes) > 0:
			return errLeftToOrder
		case c.isLeftToOrder(d):
			c.job.again = timing.MinPause
			return nil
		case d.Refusal != nil && c.call != nil:
			if c.beginEnding() {
				return c.removeBySocket(ctx, d.Refusal)
			}
		case c.who == nil:
			err = c.lookUp(ctx)
		case d.Refusal != nil:
			return c.remove(ctx, d.Refusal)
		case !fits(c.who, muted):
			err = c.update(ctx, muted)
		default:
			return c.conclude(ctx, d, muted)
		}
		if errors.Is(err, errOutOfReach) && c.call == nil {
			return c.muteOutOfReach(ctx, muted)
		} else if err != nil {
			return c.withoutRoomAPI(ctx, muted, err)
		}
	}
	return errUnsettled
}

// decide asks the store, which also knows the changes that are not yet acknowledged. The view is
// enough to tell whether a participant whom a webhook has named is worth a closer look.
func (c *correction) decide(ctx context.Context) (gate.Decision, error) {
	if c.who != nil || c.call != nil || len(c.changes) > 0 {
		return c.Judge.ReviewFresh(ctx, c.room, c.connection())
	}
	decisions, err := c.Judge.Review(ctx, c.room, c.connection())
	if err != nil {
		return gate.Decision{}, err
	}
	return decisions[0], nil
}

func (c *correction) connection() gate.Connection {
	// A call knows which kicks it came after, without any clock. When one that has resumed
	// began, though, only LiveKit can say.
	if call := c.job.call; call != nil && (!call.IsResumed || c.who == nil) {
		return call.Connection
	}
	connection := c.Server.ConnectionOf(c.job.who)
	if call := c.job.call; call != nil {
		connection.Origin, connection.Address = call.Connection.Origin, call.Connection.Address
	}
	if by := c.job.beganBy; !by.IsZero() && connection.Began.After(by) {
		connection.Began = by
	}
	return connection
}

// toMute returns the channels that are to be muted. What is not known restores nothing.
func (c *correction) toMute(d gate.Decision) gate.Channels {
	switch {
	case !d.Undecided:
		return d.Muted
	case c.who == nil && c.call != nil:
		return d.Muted | c.call.Muted
	default:
		return d.Muted | mute.Of(c.who.GetPermission()).Muted()
	}
}

func fits(who *lk.ParticipantInfo, muted gate.Channels) bool {
	return mute.Of(who.GetPermission()).Fits(muted)
}

// isLeftToOrder reports whether another order's caller waits to hear what is done to this user.
// What is done to a proxied connection is counted whoever does it.
func (c *correction) isLeftToOrder(d gate.Decision) bool {
	if c.call != nil || slices.ContainsFunc(c.changes, (*change).isAwaited) {
		return false
	}
	return c.orders.isAwaited(c.names) || c.awaitsItsOrder(cmp.Or(d.Refusal, d.Mute))
}

// awaitsItsOrder reports whether a sanction is so new that its order may not be on the queue yet.
// Someone who has just joined does not wait for that, since the order may have missed them.
func (c *correction) awaitsItsOrder(s *gate.Sanction) bool {
	isOwn := func(own *change) bool { return own.Sanction.ID == s.ID }
	if s == nil || c.since(c.job.announced) < timing.Listed || slices.ContainsFunc(c.changes, isOwn) {
		return false
	}
	age := c.since(s.IssuedAt)
	return age >= 0 && age < timing.HeadStart
}

// seemsInLine reports whether nothing that is known without asking LiveKit calls for anything.
func (c *correction) seemsInLine(d gate.Decision) bool {
	isUnmuted := fits(c.job.who, 0) && (c.call == nil || c.call.isMuted(0))
	return d == (gate.Decision{}) && isUnmuted && len(c.changes) == 0 && c.job.failingSince.IsZero()
}

// lookUp asks LiveKit for the participant. Webhooks can be late, and a retry is.
func (c *correction) lookUp(ctx context.Context) error {
	who, err := c.Server.Participant(ctx, c.job.room, c.job.identity, c.job.id)
	if err != nil {
		c.countFailure(c.job.room, "list")
		return err
	}
	if who == nil {
		return errNotListed
	}
	c.who, c.job.who = who, who
	return nil
}

func (c *correction) remove(ctx context.Context, cause *gate.Sanction) error {
	defer c.stopIfIngress(cause)
	c.tellOfRemoval(ctx, cause)
	found, err := c.Server.Remove(ctx, c.job.room, c.job.identity, c.who.GetSid(), !cause.Active(c.Now()))
	if err = c.checkChange(ctx, "remove", found, err); errors.Is(err, errOutOfReach) {
		err = c.evict(ctx, "remove")
	}
	if err != nil {
		return c.withoutRoomAPI(ctx, 0, err)
	}
	c.noteRemoved(c.who.GetSid(), cause)
	return nil
}

func (c *correction) noteRemoved(id string, cause *gate.Sanction) {
	c.Observer.Acted("remove", c.delaySince(cause.IssuedAt))
	c.Judge.Hit(cause, gate.ViaEnforcer)
	c.note(id, true, false)
}

func (c *correction) update(ctx context.Context, muted gate.Channels) error {
	has := mute.Of(c.who.GetPermission())
	permission := has.Under(muted).Into(c.who.GetPermission())
	found, err := c.Server.SetPermission(ctx, c.job.room, c.job.identity, permission)
	if err := c.checkChange(ctx, muteAction(muted), found, err); err != nil {
		return err
	}
	c.who = proto.CloneOf(c.who) // Other jobs may hold the same listing.
	c.who.Permission = permission
	c.job.who = c.who
	c.updated, c.restored = true, has.Muted() != 0

	var delay time.Duration
	if len(c.changes) > 0 {
		delay = c.delaySince(c.changes[0].At)
	}
	c.Observer.Acted(muteAction(muted), delay)
	c.note(c.who.GetSid(), false, true)
	if c.call != nil {
		seq := c.follower.Load().newest(ctx)
		c.Presence.Sockets.Update(c.call.id, func(p *gate.ProxiedConnection) { p.UpdatedFor = seq })
	}
	return nil
}

// conclude is the last step for a participant whose permissions are right.
func (c *correction) conclude(ctx context.Context, d gate.Decision, muted gate.Channels) error {
	if c.call != nil {
		c.call.Muted, c.call.isUnconfirmed = muted, false
	}
	if d.Undecided {
		c.Observer.Failed("decide")
		if len(c.changes) == 0 && c.job.notifies {
			return nil // A room whose places are never found must not make every sweep fail.
		}
		return d.Err()
	}
	if err := c.notify(ctx, d); err != nil {
		return err
	}
	c.note(c.who.GetSid(), false, false)
	return nil
}

func (c *correction) note(id string, removed, updated bool) {
	for _, change := range c.changes {
		change.note(id, removed, updated)
	}
}

// delaySince returns how long the connection has been out of line with a change. It is above
// zero, since zero means "not known" to an [Observer].
func (c *correction) delaySince(changed time.Time) time.Duration {
	return max(time.Nanosecond, c.since(later(changed, c.connection().Began)))
}

// muteAction names a change of permissions in the metrics.
func muteAction(muted gate.Channels) string {
	if muted == 0 {
		return "unmute"
	}
	return "mute"
}
