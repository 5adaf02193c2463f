package gate

import "time"

// Decision says whether a user may be in a room, and how. The zero value admits.
type Decision struct {
	// Refusal is the ban or kick that keeps the user out and ends last, or else such a lock.
	Refusal *Sanction
	// Muted is what all the mutes that apply take away.
	Muted Channels
	// Mute is the one of them that ends last.
	Mute *Sanction
	// Undecided is set if nothing refuses the user but a sanction may apply on
	// places of the room that are not known, or the restrictions are not. It admits nobody and removes nobody.
	Undecided bool
}

// Decide applies a user's sanctions to a room. It is the only copy of the rules.
//
// began is when the connection began, or zero for one that is yet to begin. A
// kick ends the connections that began before it, even after its cool-down.
func Decide(sanctions []Sanction, room Room, began, now time.Time) Decision {
	var d Decision
	for i := range sanctions {
		s := &sanctions[i]
		if !s.Active(now) && !s.kicksOut(began) {
			continue
		}
		switch {
		case !room.In(s.Scope):
			d.Undecided = d.Undecided || room.MaybeIn(s.Scope)
		case s.Kind == Mute:
			d.Muted |= s.Channels
			if s.outlasts(d.Mute, now) {
				d.Mute = s
			}
		case s.outlasts(d.Refusal, now):
			d.Refusal = s
		}
	}
	d.Undecided = d.Undecided && d.Refusal == nil
	return d
}

// kicksOut reports whether s is a kick that came while a connection was there.
func (s *Sanction) kicksOut(began time.Time) bool {
	if s.Kind != Kick || !s.LiftedAt.IsZero() {
		return false
	}
	return !began.IsZero() && !began.After(s.IssuedAt)
}

// Err returns nil if d admits, muted or not, and else what to tell the user.
func (d Decision) Err() error {
	switch {
	case d.Undecided:
		return Errorf(Unavailable, "the places or the restrictions of this room cannot be looked up at the moment")
	case d.Refusal == nil:
		return nil
	case d.Refusal.Kind == Kick && d.Refusal.ExpiresAt.IsZero():
		return &Error{Code: Kicked, Message: "this connection was kicked: join anew, with the application's token", Sanction: d.Refusal}
	case d.Refusal.Kind == Kick:
		return &Error{Code: Kicked, Message: "the user was kicked and may not rejoin yet", Sanction: d.Refusal}
	case d.Refusal.Kind == Lock:
		retry := min(lockRetry, time.Until(d.Refusal.end()))
		return &Error{Code: Locked, Message: "the room is locked: ask again, to get in once admitted", Sanction: d.Refusal, RetryAfter: retry}
	case d.Refusal.User.isAddress():
		return &Error{Code: Banned, Message: "the user's network address is banned", Sanction: d.Refusal}
	default:
		return &Error{Code: Banned, Message: "the user is banned", Sanction: d.Refusal}
	}
}

// Outcome names d in one word: admitted, muted, banned, kicked, locked or undecided.
func (d Decision) Outcome() string {
	switch {
	case d.Undecided:
		return "undecided"
	case d.Refusal != nil && d.Refusal.Kind == Kick:
		return "kicked"
	case d.Refusal != nil && d.Refusal.Kind == Lock:
		return "locked"
	case d.Refusal != nil:
		return "banned"
	case d.Muted != 0:
		return "muted"
	default:
		return "admitted"
	}
}

// Via names the part of the gate that asks for a decision. It is a label of the metrics.
type Via string

// The ways in.
const (
	ViaToken    Via = "token"
	ViaProxy    Via = "proxy"
	ViaStatus   Via = "status"
	ViaEnforcer Via = "enforcer"
)

// Observer is told of decisions, for metrics. Its methods must not block.
type Observer interface {
	// Decided reports a [Decision.Outcome], or "unavailable".
	Decided(via Via, outcome string, took time.Duration)
	// BanHit reports that a ban stopped someone.
	BanHit(level Level, via Via)
}

// LimitObserver is told when a client runs into a limit. An [Observer] may also be one.
type LimitObserver interface {
	LimitHit(limit string)
}
