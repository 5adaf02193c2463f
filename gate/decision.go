package gate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
)

// Decision says whether a user may be in a room, and how. The zero value admits.
type Decision struct {
	// Refusal is the ban or kick that keeps the user out and ends last.
	Refusal *Sanction
	// Muted is what all the mutes that apply take away.
	Muted Channels
	// Mute is the one of them that ends last.
	Mute *Sanction
	// Undecided is set if nothing refuses the user but a sanction may apply on
	// places of the room that are not known. It admits nobody and removes nobody.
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
			if s.outlasts(d.Mute) {
				d.Mute = s
			}
		case s.outlasts(d.Refusal):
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
		return Errorf(Unavailable, "the places of this room cannot be looked up at the moment")
	case d.Refusal == nil:
		return nil
	case d.Refusal.Kind == Kick && d.Refusal.ExpiresAt.IsZero():
		return &Error{Code: Kicked, Message: "this connection was kicked: join anew, with the application's token", Sanction: d.Refusal}
	case d.Refusal.Kind == Kick:
		return &Error{Code: Kicked, Message: "the user was kicked and may not rejoin yet", Sanction: d.Refusal}
	default:
		return &Error{Code: Banned, Message: "the user is banned", Sanction: d.Refusal}
	}
}

// Outcome names d in one word: admitted, muted, banned, kicked or undecided.
func (d Decision) Outcome() string {
	switch {
	case d.Undecided:
		return "undecided"
	case d.Refusal != nil && d.Refusal.Kind == Kick:
		return "kicked"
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

func (j *Judge) limitHit(limit string) {
	if observer, counts := j.Observer.(LimitObserver); counts {
		observer.LimitHit(limit)
	}
}

// Registry says who holds a place outside the gate, as the owners of land do. The
// staff of that place cannot sanction them, nor do its bans catch them as alts.
type Registry interface {
	Holds(ctx context.Context, user User, place Scope) (bool, error)
}

// Judge answers "may this connection be in this room?". It reads the user's sanctions
// and the room's places, and passes them to [Decide]. It checks no caller's rights, so it
// serves the parts of the gate that act on their own: the proxy and the enforcer.
type Judge struct {
	Store    Reader
	View     View
	Atlas    Atlas
	Observer Observer
	// UserRules and RoomRules add to what identities and room names mean.
	UserRules UserRules
	RoomRules RoomRules
	// Registry and Presence may be nil.
	Registry Registry
	Presence Presence
	// Moderators moderate the whole platform, beside those whom the store names.
	Moderators []User
	// Now is the clock. It defaults to time.Now.
	Now func() time.Time

	hits hits
}

// Connection is someone in a room, or on the way in.
type Connection struct {
	// Identity is as LiveKit spells it.
	Identity string
	// Began is zero for a connection that is yet to begin.
	Began time.Time
	// Origin is zero for a connection that has the token's own identity, and the platform's word.
	Origin Origin

	// device is known only when a token is asked for.
	device User
	// admitted is set by [Judge.Enter].
	admitted *admission
}

// admission is what was known of a user when their connection was let in.
type admission struct {
	// earlierKicks holds the ids of the kicks that the connection came after.
	earlierKicks []string
}

// Locate returns the room of that name, with every scope that the atlas and the rules give it.
func (j *Judge) Locate(name string) Room { return j.RoomRules.Apply(j.Atlas.Locate(name)) }

// Admit decides on a connection that is yet to begin, and counts the outcome.
// A refusal is returned as an error.
func (j *Judge) Admit(ctx context.Context, via Via, room Room, identity string) (Decision, error) {
	return j.admit(ctx, via, room, Connection{Identity: identity})
}

// Enter is [Judge.Admit] for a connection that the caller will go on asking about. The
// connection that it returns knows which kicks came before it, so a later review tells
// those from newer ones without comparing any two clocks.
func (j *Judge) Enter(ctx context.Context, via Via, room Room, identity string) (Decision, Connection, error) {
	return j.Reenter(ctx, via, room, Connection{Identity: identity})
}

// Reenter is [Judge.Enter] for a connection that may go on from an earlier one, and then has its
// time as Began. A kick that was aimed at the earlier one refuses it.
func (j *Judge) Reenter(ctx context.Context, via Via, room Room, c Connection) (Decision, Connection, error) {
	admitted := &admission{}
	open := func(ctx context.Context, users []User) ([]Sanction, error) {
		sanctions, err := j.View.Open(ctx, users)
		for _, s := range sanctions {
			if s.Kind == Kick {
				admitted.earlierKicks = append(admitted.earlierKicks, s.ID)
			}
		}
		return sanctions, err
	}
	d, err := j.admitBy(ctx, open, via, room, c)
	c.Began, c.admitted = j.now(), admitted
	return d, c, err
}

func (j *Judge) admit(ctx context.Context, via Via, room Room, c Connection) (Decision, error) {
	return j.admitBy(ctx, j.View.Open, via, room, c)
}

func (j *Judge) admitBy(ctx context.Context, open openFunc, via Via, room Room, c Connection) (Decision, error) {
	start := time.Now()
	decisions, err := j.review(ctx, open, room, []Connection{c})
	if err != nil {
		j.Observer.Decided(via, string(Unavailable), time.Since(start))
		return Decision{}, err
	}
	j.count(via, decisions[0], start)
	err = decisions[0].Err()
	if refusal, isRefused := errors.AsType[*Error](err); isRefused {
		refusal.AppealToken = j.AppealTokenFor(ctx, refusal.Sanction, cmp.Or(c.Origin, Origin{c.Identity, Platform}))
	}
	return decisions[0], err
}

// Review returns a decision for each of the connections in one room. It takes every
// acknowledged change into account, and counts nothing in the metrics.
func (j *Judge) Review(ctx context.Context, room Room, connections ...Connection) ([]Decision, error) {
	return j.review(ctx, j.View.Open, room, connections)
}

// ReviewFresh decides by the store itself, which also knows the changes that
// are committed and not yet acknowledged. With the store down it is
// [Judge.Review].
func (j *Judge) ReviewFresh(ctx context.Context, room Room, connection Connection) (Decision, error) {
	decisions, err := j.review(ctx, j.Store.Open, room, []Connection{connection})
	if err != nil {
		if decisions, err = j.Review(ctx, room, connection); err != nil {
			return Decision{}, err
		}
	}
	return decisions[0], nil
}

// Covers reports whether any of the scopes covers the room or one of its places.
// A scene that does not exist has no places.
func (j *Judge) Covers(ctx context.Context, room Room, scopes ...Scope) (bool, error) {
	if slices.ContainsFunc(scopes, room.In) {
		return true, nil
	}
	if !slices.ContainsFunc(scopes, room.MaybeIn) {
		return false, nil
	}
	places, err := j.Atlas.Places(ctx, room)
	if err != nil && AsError(err).Code != NotFound {
		return false, err
	}
	room.Places = places
	return slices.ContainsFunc(scopes, room.In), nil
}

type openFunc func(context.Context, []User) ([]Sanction, error)

func (j *Judge) review(ctx context.Context, open openFunc, room Room, connections []Connection) ([]Decision, error) {
	names := make([]Names, len(connections))
	users := make([]User, 0, 2*len(connections))
	for i, c := range connections {
		names[i] = j.UserRules.NamesOf(c.Identity)
		users = append(users, names[i].Users...)
		if c.device != "" {
			users = append(users, c.device)
		}
	}
	sanctions, err := open(ctx, users)
	if err != nil {
		return nil, viewOutage(err)
	}
	decisions := make([]Decision, len(connections))
	lookedUp := false
	for i, c := range connections {
		var own []Sanction
		for _, s := range sanctions {
			if names[i].Has(s.User) || s.User == c.device {
				own = append(own, s)
			}
		}
		if own, err = j.withoutSparedAlts(ctx, own, names[i]); err != nil {
			return nil, err
		}
		decisions[i] = c.decide(own, room, j.now())
		if decisions[i].Undecided && !lookedUp {
			lookedUp = true
			// A failed look-up leaves undecided only those whom the places concern.
			if places, err := j.Atlas.Places(ctx, room); err == nil {
				room.Places = places
				decisions[i] = c.decide(own, room, j.now())
			}
		}
	}
	return decisions, nil
}

func (c Connection) decide(sanctions []Sanction, room Room, now time.Time) Decision {
	if c.admitted == nil {
		return Decide(sanctions, room, c.Began, now)
	}
	// Without the kicks that it came after, the connection is older than every kick.
	later := slices.DeleteFunc(slices.Clone(sanctions), func(s Sanction) bool {
		return !s.Active(now) && slices.Contains(c.admitted.earlierKicks, s.ID)
	})
	return Decide(later, room, time.Unix(0, 0), now)
}

func (j *Judge) holds(ctx context.Context, user User, scope Scope) (bool, error) {
	if j.Registry == nil || scope.Level() != LevelPlace {
		return false, nil
	}
	return j.Registry.Holds(ctx, user, scope)
}

func (j *Judge) team(ctx context.Context) (*Team, error) {
	team, err := j.View.Team(ctx)
	return team, viewOutage(err)
}

func (j *Judge) count(via Via, d Decision, start time.Time) {
	j.Observer.Decided(via, d.Outcome(), time.Since(start))
	j.Hit(d.Refusal, via)
}

func (j *Judge) now() time.Time {
	if j.Now != nil {
		return j.Now()
	}
	return time.Now()
}
