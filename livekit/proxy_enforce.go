package livekit

import (
	"context"
	"errors"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// roomAPITurn is how long the room API gets to remove a proxied participant before the
	// socket is used. The API comes first because it tells the room why the participant is
	// gone, and on LiveKit Cloud revokes its tokens.
	roomAPITurn = 250 * time.Millisecond
	// leaveTimeout is how long LiveKit gets to confirm that a participant is out.
	leaveTimeout = 10 * time.Second

	// enforcersTurn is how long a mute is left to the replica that issued it.
	enforcersTurn = 200 * time.Millisecond
	// muteTimeout is how long the room API gets to deliver a mute, in all.
	muteTimeout = 1500 * time.Millisecond
	// newSocketAge is the age up to which LiveKit may not list a participant yet.
	newSocketAge = time.Second
)

var errNotListed = errors.New("LiveKit does not list the participant")

// check brings one socket in line with the log, and reports whether that is done.
func (p *Proxy) check(ctx context.Context, s *socket) bool {
	// Checks take turns, so that the last one to act has decided last.
	s.checking.Lock()
	defer s.checking.Unlock()
	seq := p.sockets.readUpTo()
	d, err := p.judge.ReviewFresh(ctx, s.room, s.connection)
	if err != nil {
		return false
	}
	if d.Refusal != nil {
		p.remove(ctx, s, d.Refusal, seq)
		return true
	}
	if !p.checkMute(ctx, s, d, seq) || d.Undecided {
		return false
	}
	p.presence.proxied.update(s.id, func(c *gate.ProxiedConnection) { c.Checked = seq })
	return true
}

// remove ends the call for a ban or a kick, and tells the client not to come back.
func (p *Proxy) remove(ctx context.Context, s *socket, cause *gate.Sanction, seq int64) {
	if !p.beginEnding(s) {
		return
	}
	turn, cancel := context.WithTimeout(ctx, roomAPITurn)
	found, _ := p.server.remove(turn, s.room.Name, s.connection.Identity, s.session, cause) // The socket does without it.
	cancel()

	// Even if the API found someone, that may have been a namesake in a second copy of the room.
	left := p.end(ctx, s, &lk.LeaveRequest{Reason: lk.DisconnectReason_PARTICIPANT_REMOVED, Action: lk.LeaveRequest_DISCONNECT})
	if !found && !left {
		p.observer.Failed("remove") // Nothing more can be done without the socket.
		p.finishEnding(s, 0, 0)
		return
	}
	p.observer.Acted("remove", delaySince(cause.IssuedAt, s.connection.Began))
	p.judge.Hit(cause, gate.ViaEnforcer)
	p.finishEnding(s, p.newestSeq(ctx, seq), 0)
}

// checkMute has the participant muted for exactly what it is to be. If the room API cannot
// do that, the client is made to reconnect, and the proxy signs its token anew.
func (p *Proxy) checkMute(ctx context.Context, s *socket, d gate.Decision, seq int64) bool {
	want := d.Muted
	if d.Undecided {
		want |= s.muted // What is not known restores nothing.
	}
	if want == s.muted && !s.unconfirmed {
		return true
	}

	updated, err := p.deliverMute(ctx, s, want)
	s.unconfirmed = err != nil
	notListed := errors.Is(err, errNotListed)
	stricter := want&^s.muted != 0
	switch {
	case err == nil:
		s.muted = want
		if updated {
			updatedFor := p.newestSeq(ctx, seq)
			p.presence.proxied.update(s.id, func(c *gate.ProxiedConnection) { c.UpdatedFor = updatedFor })
		}
		return true
	case notListed && time.Since(s.connection.Began) < newSocketAge:
		return false
	case notListed || stricter:
		p.reconnect(ctx, s, want, seq)
		return true
	default:
		return false // The end of a mute can wait for an API that is only slow.
	}
}

// deliverMute returns nil once the room API shows the participant in line.
func (p *Proxy) deliverMute(ctx context.Context, s *socket, muted gate.Channels) (updated bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, muteTimeout)
	defer cancel()
	who, err := p.listed(ctx, s)
	if err != nil || permissionsOf(who.GetPermission()).fits(muted) {
		return false, err
	}
	loop.Sleep(ctx, enforcersTurn)
	if who, err = p.listed(ctx, s); err != nil {
		return false, err
	}
	c := &correction{Enforcer: p.enforcer, room: s.room, who: who, quiet: true}
	if err := c.run(ctx); err != nil {
		return false, err
	}
	if c.missing {
		return false, errNotListed
	}
	return c.updated, nil
}

// listed returns the socket's own participant, as the room API knows it.
func (p *Proxy) listed(ctx context.Context, s *socket) (*lk.ParticipantInfo, error) {
	who, err := p.server.participantWithSession(ctx, s.room.Name, s.connection.Identity, s.session)
	if err != nil {
		return nil, err
	}
	if who == nil {
		return nil, errNotListed
	}
	return who, nil
}

// reconnect ends the call, and tells the client to join again from the start.
func (p *Proxy) reconnect(ctx context.Context, s *socket, muted gate.Channels, seq int64) {
	if !p.beginEnding(s) {
		return
	}
	// Older clients read CanReconnect, and newer ones Action.
	left := p.end(ctx, s, &lk.LeaveRequest{
		Reason:       lk.DisconnectReason_STATE_MISMATCH,
		Action:       lk.LeaveRequest_RECONNECT,
		CanReconnect: true,
	})
	if !left {
		p.observer.Failed(muteAction(muted))
		p.finishEnding(s, 0, 0)
		return
	}
	p.observer.Acted(muteAction(muted), 0)
	p.finishEnding(s, 0, p.newestSeq(ctx, seq))
}

// newestSeq returns a sequence number at or past every change that a check has acted on.
// A check reads the store, so it can act on a change before the log has been read to there.
func (p *Proxy) newestSeq(ctx context.Context, read int64) int64 {
	newest, _ := p.events.Newest(ctx) // Without it, an answer may count one connection too few.
	return max(read, newest.Seq)
}

func (p *Proxy) beginEnding(s *socket) bool {
	if !s.beginEnding() {
		return false
	}
	p.presence.proxied.update(s.id, func(c *gate.ProxiedConnection) { c.State = gate.ProxiedEnding })
	return true
}

// end has LiveKit drop the participant, which needs no help from the client, and tells the
// client. It reports whether LiveKit confirmed that the participant is out.
func (p *Proxy) end(ctx context.Context, s *socket, leave *lk.LeaveRequest) bool {
	s.leaveLiveKit()
	s.dismissClient(leave)
	loop.SleepOrWake(ctx, leaveTimeout, s.liveKitClosed)
	_ = s.liveKit.Close() // A node that is only frozen still gets what was written.
	return s.left.Load()
}

// finishEnding reports the result to the enforcers, and forgets the connection a little
// later. removedFor and updatedFor are as in [gate.ProxiedConnection].
func (p *Proxy) finishEnding(s *socket, removedFor, updatedFor int64) {
	p.presence.proxied.update(s.id, func(c *gate.ProxiedConnection) {
		c.State = gate.ProxiedEnded
		c.RemovedFor = removedFor
		c.UpdatedFor = max(c.UpdatedFor, updatedFor)
	})
	time.AfterFunc(endedTerm, func() { p.presence.proxied.remove(s.id) })
}
