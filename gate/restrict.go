package gate

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// This file issues, lifts and lists restrictions. What they mean for a connection is in restriction.go.

const (
	// MaxRegulars is how many regulars one restriction holds.
	MaxRegulars = 100_000
	// maxLookBack is how far back the cut-off can lie. Stays are kept for somewhat longer.
	maxLookBack = time.Hour
	// Every replica holds the restrictions in memory. These limits are for each world, and for
	// the platform's own scope.
	maxRestrictions = 2000
	maxAdmitted     = 10_000
)

// RestrictionStore is a [Store] that keeps restrictions, which the gate's own store always is. It gives
// the open ones as part of the [Team].
type RestrictionStore interface {
	// Restriction returns one record, or nil if there is none with that id.
	Restriction(ctx context.Context, id string) (*Restriction, error)
	// Restrictions returns matching records, newest first. The filter has no user.
	Restrictions(ctx context.Context, filter Filter, page PageRequest) (Page[Restriction], error)
	// SaveAttempts adds to the waiting lists, and leaves each with the [MaxWaiting] who have tried last.
	SaveAttempts(ctx context.Context, attempts map[Attempt]time.Time) error
	// Waiting returns a lock's waiting list, in any order.
	Waiting(ctx context.Context, lockID string) ([]Waiter, error)
}

func (s *Service) restrictionStore() (RestrictionStore, error) {
	store, keepsThem := s.store.(RestrictionStore)
	if !keepsThem {
		return nil, Errorf(NotFound, "this store keeps no restrictions")
	}
	return store, nil
}

// RestrictionRequest is a restriction that is to be issued. See [Restriction] for its fields.
type RestrictionRequest struct {
	Kind  RestrictionKind
	Scope Scope
	// AppliesTo defaults to Newcomers for a lock, and to Everyone for a mute.
	AppliesTo Audience
	// LookBack is how long before its issue the cut-off lies.
	LookBack Duration
	Duration Duration
	// Channels is for a mute, and defaults to Voice.
	Channels Channels
	Reason   string
	Message  string
	// DryRun only finds out whom it would touch.
	DryRun bool
	Attribution
}

func (d RestrictionRequest) withDefaults() RestrictionRequest {
	if d.Kind == RestrictSpeech {
		d.AppliesTo, d.Channels = cmp.Or(d.AppliesTo, Everyone), cmp.Or(d.Channels, Voice)
	}
	d.AppliesTo = cmp.Or(d.AppliesTo, Newcomers)
	return d
}

func (d RestrictionRequest) check() error {
	switch {
	case d.AppliesTo != Newcomers && d.AppliesTo != Everyone:
		return Errorf(Invalid, `appliesTo %.40q is unknown: write "newcomers" or "everyone"`, string(d.AppliesTo))
	case d.Channels != 0 && d.Kind != RestrictSpeech:
		return Errorf(Invalid, "channels applies only to a mute")
	case d.LookBack < 0 || time.Duration(d.LookBack) > maxLookBack:
		return Errorf(Invalid, "lookBack must be at most 1h")
	case d.LookBack != 0 && d.AppliesTo == Everyone:
		return Errorf(Invalid, `lookBack tells regulars from newcomers, so it needs appliesTo "newcomers"`)
	}
	return cmp.Or(d.Kind.check(), checkReason(d.Reason), checkProse("message", d.Message, MaxMessageChars), d.Attribution.check())
}

func (d RestrictionRequest) restriction(c Caller, now time.Time) *Restriction {
	r := &Restriction{
		ID:        newID(),
		Kind:      d.Kind,
		Scope:     d.Scope,
		AppliesTo: d.AppliesTo,
		Channels:  d.Channels,
		Reason:    d.Reason,
		Message:   d.Message,
		IssuedBy:  c.actor(d.Attribution),
		ActorName: d.ActorName,
		KeyID:     c.keyID(),
		KeyMadeBy: c.keyMadeBy(),
		Source:    d.Source,
		IssuedAt:  now,
		ExpiresAt: d.Duration.end(now),
		Open:      true,
	}
	if d.AppliesTo == Newcomers {
		r.CutOff = now.Add(-time.Duration(d.LookBack))
	}
	return r
}

// RestrictionOutcome is a changed restriction, and what the change did to live connections.
type RestrictionOutcome struct {
	Restriction Restriction
	Enforcement Enforcement
	// Touched is who a dry run has found in the way.
	Touched Touched
}

// Restrict records a restriction and carries it out. A second one of that kind and audience on the
// scope is a Conflict, unless it looks further back. It then takes the place of the first, and keeps whom that has admitted.
func (s *Service) Restrict(ctx context.Context, c Caller, d RestrictionRequest) (RestrictionOutcome, error) {
	d = d.withDefaults()
	_, storeErr := s.restrictionStore()
	if err := cmp.Or(s.Authorize(ctx, c, PermitModerate, d.Scope), storeErr, d.check()); err != nil {
		return RestrictionOutcome{}, err
	}
	r := d.restriction(c, s.clock())
	team, err := s.judge.team(ctx)
	if err != nil {
		return RestrictionOutcome{}, err
	}
	if _, err := team.makeRoomFor(r); err != nil {
		return RestrictionOutcome{}, err
	}
	stays, err := s.staysIn(ctx, r)
	if err != nil {
		return RestrictionOutcome{}, err
	}
	// A restriction is issued without LiveKit too, from the stays alone.
	live, liveErr := s.judge.listRooms(ctx, r.Scope, stays.roomsOfOthers())
	if err := s.findRegulars(ctx, r, stays, live); err != nil {
		return RestrictionOutcome{}, err
	}
	touched, err := s.touchedBy(ctx, r, live)
	if err != nil {
		return RestrictionOutcome{}, err
	}
	if d.DryRun {
		return RestrictionOutcome{Restriction: *r, Touched: touched}, liveErr
	}
	outcome, err := s.changeRestriction(ctx, func(team *Team, now time.Time) (events []Event, _ error) {
		replaced, err := team.makeRoomFor(r)
		if replaced != nil {
			replaced.Regulars = r.Regulars // None of those is to be told that a mute has ended.
			events = append(events, c.liftRestriction(replaced, "One that looks further back has taken its place.", now, d.Attribution))
		}
		event := c.restrictionEvent(EventRestriction, r, now, d.Attribution)
		event.Connected = slices.Concat(touched.Connections, stays.others)
		return append(events, event), err
	})
	outcome.Enforcement.Pending = outcome.Enforcement.Pending || (live.IsPartial && liveErr == nil)
	return outcome, err
}

// makeRoomFor refuses a new restriction that another is in the way of. If it takes that one's place, it
// gets whom that has admitted, and a copy of that one is returned.
func (t *Team) makeRoomFor(r *Restriction) (replaced *Restriction, _ error) {
	r.Admitted = nil
	inWorld := 0
	for _, other := range t.Restrictions {
		switch {
		case other.Scope.World() != r.Scope.World() || !other.Active(r.IssuedAt):
		case other.Scope != r.Scope || other.Kind != r.Kind || other.AppliesTo != r.AppliesTo:
			inWorld++
		case r.CutOff.Before(other.CutOff):
			replaced, r.Admitted = &other, other.Admitted
		case r.AppliesTo == Newcomers:
			return nil, Errorf(Conflict, "%s already has a %s on newcomers: look further back than it does, or lift it first", r.Scope, r.Kind)
		default:
			return nil, Errorf(Conflict, "%s already has a %s on everyone: lift it first", r.Scope, r.Kind)
		}
	}
	if inWorld >= maxRestrictions {
		return nil, Errorf(Conflict, "%s has %d restrictions in force: lift some, or restrict the whole world", r.Scope.World(), inWorld)
	}
	return replaced, nil
}

// findRegulars gives a new restriction its regulars.
func (s *Service) findRegulars(ctx context.Context, r *Restriction, stays stays, live Listing) error {
	if r.AppliesTo == Everyone {
		return nil
	}
	regulars := stays.regulars
	for _, room := range live.Rooms {
		for i, names := range s.judge.whoIsBehind(ctx, room.Room, room.Connections) {
			if !room.Connections[i].Began.After(r.CutOff) && names.User() != "" {
				regulars = append(regulars, names.User())
			}
		}
	}
	r.Regulars = NewUserSet(regulars...)
	if r.RegularCount = len(r.Regulars); r.RegularCount > MaxRegulars {
		return Errorf(Conflict, "%s has over %d regulars, which is the most that one restriction holds: restrict narrower scopes", r.Scope, MaxRegulars)
	}
	return nil
}

// touchedBy returns the listed connections that a restriction applies to.
func (s *Service) touchedBy(ctx context.Context, r *Restriction, live Listing) (Touched, error) {
	touched := Touched{IsPartial: live.IsPartial}
	for _, room := range live.Rooms {
		applies, err := s.judge.Restricts(ctx, r, room.Room, room.Connections...)
		if err != nil {
			return Touched{}, err
		}
		touched.add(ctx, s.judge, room, applies)
	}
	return touched, nil
}

// changeRestriction commits the events that change makes from the restrictions as they are stored. It
// returns the outcome of the last.
func (s *Service) changeRestriction(ctx context.Context, change func(*Team, time.Time) ([]Event, error)) (RestrictionOutcome, error) {
	var events []Event
	outcomes, err := s.commit(urgent.Mark(ctx), func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		team, err := tx.Team(ctx)
		if err == nil {
			events, err = change(team, now)
		}
		return events, err
	})
	if err != nil {
		return RestrictionOutcome{}, err
	}
	last := len(events) - 1
	return RestrictionOutcome{Restriction: *events[last].Restriction, Enforcement: outcomes[last].Enforcement}, nil
}

func (c Caller) liftRestriction(r *Restriction, reason string, now time.Time, a Attribution) Event {
	r.Open, r.LiftedAt, r.LiftedBy, r.LiftKeyMadeBy, r.LiftReason = false, now, c.actor(a), c.keyMadeBy(), reason
	return c.restrictionEvent(EventRestrictionLifted, r, now, a)
}

func (c Caller) restrictionEvent(t EventType, r *Restriction, now time.Time, a Attribution) Event {
	event := c.event(t, r.Scope, now, a)
	event.Restriction = r
	return event
}

// activeRestriction returns a copy of a restriction that is known to exist, or a Conflict if it has ended.
func (t *Team) activeRestriction(id string, now time.Time) (*Restriction, error) {
	for _, r := range t.Restrictions {
		if r.ID == id && r.Active(now) {
			return &r, nil
		}
	}
	return nil, Errorf(Conflict, "this restriction has ended")
}

// Restriction returns the record with that id.
func (s *Service) Restriction(ctx context.Context, c Caller, id string) (Restriction, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	store, storeErr := s.restrictionStore()
	if err := cmp.Or(err, storeErr, checkName("id", id)); err != nil {
		return Restriction{}, err
	}
	found, err := store.Restriction(ctx, id)
	switch {
	case err != nil:
		return Restriction{}, storeOutage(err)
	case found == nil:
		return Restriction{}, Errorf(NotFound, "there is no restriction with that id")
	case !r.has(PermitModerate, found.Scope):
		return Restriction{}, Errorf(Forbidden, "the caller does not moderate the scope of that restriction")
	}
	return *found, nil
}

// Restrictions returns matching restrictions, newest first, within what the caller moderates.
func (s *Service) Restrictions(ctx context.Context, c Caller, f Filter, page PageRequest) (Page[Restriction], error) {
	var err error
	f.Scopes, err = s.Moderated(ctx, c, f.Scopes)
	store, storeErr := s.restrictionStore()
	if err := cmp.Or(err, storeErr); err != nil {
		return Page[Restriction]{}, err
	}
	list, err := store.Restrictions(ctx, f, page)
	return list, storeOutage(err)
}

// RoomRestrictions returns a function that gives the restrictions in force in a room, wider ones
// included. They show only what the caller may read.
func (s *Service) RoomRestrictions(ctx context.Context, c Caller) (func(Room) []Restriction, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	if err != nil {
		return nil, err
	}
	team, err := s.judge.team(ctx)
	return func(room Room) (shown []Restriction) {
		restrictions, _ := s.judge.restrictionsOn(ctx, team, &room) // It shows those that are known.
		for _, restriction := range restrictions {
			shown = append(shown, *r.redactRestriction(restriction))
		}
		return shown
	}, err
}

// redactRestriction returns a restriction without what the caller may not read.
func (r rights) redactRestriction(full *Restriction) *Restriction {
	if full == nil || r.has(PermitModerate, full.Scope) {
		return full
	}
	return &Restriction{
		ID: full.ID, Kind: full.Kind, Scope: full.Scope, AppliesTo: full.AppliesTo, Channels: full.Channels,
		Message: full.Message, IssuedAt: full.IssuedAt, ExpiresAt: full.ExpiresAt, Open: full.Open,
	}
}

// LiftRestriction ends a restriction. One that has ended is a Conflict. reason may be empty.
func (s *Service) LiftRestriction(ctx context.Context, c Caller, id, reason string, a Attribution) (RestrictionOutcome, error) {
	_, err := s.Restriction(urgent.Mark(ctx), c, id)
	if err := cmp.Or(err, checkProse("reason", reason, MaxReasonChars), a.check()); err != nil {
		return RestrictionOutcome{}, err
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return RestrictionOutcome{}, err
	}
	held, err := team.activeRestriction(id, s.clock())
	if err != nil {
		return RestrictionOutcome{}, err
	}
	var touched Touched
	if held.Kind == RestrictSpeech {
		live, _ := s.judge.listRooms(ctx, held.Scope, nil) // The enforcer finds whom this misses.
		if touched, err = s.touchedBy(ctx, held, live); err != nil {
			return RestrictionOutcome{}, err
		}
	}
	return s.changeRestriction(ctx, func(team *Team, now time.Time) ([]Event, error) {
		r, err := team.activeRestriction(id, now)
		if err != nil {
			return nil, err
		}
		r.Regulars = held.Regulars
		event := c.liftRestriction(r, reason, now, a)
		event.Connected = touched.Connections
		return []Event{event}, nil
	})
}

// Admission exempts users from a restriction, or takes that back. It changes nothing about their
// own sanctions, nor about who is a regular.
type Admission struct {
	Users  []User
	Revoke bool
	Attribution
}

// AdmitTo changes who is admitted to a restriction. One that has ended is a Conflict.
func (s *Service) AdmitTo(ctx context.Context, c Caller, id string, a Admission) (RestrictionOutcome, error) {
	_, err := s.Restriction(urgent.Mark(ctx), c, id)
	if err := cmp.Or(err, a.check()); err != nil {
		return RestrictionOutcome{}, err
	}
	if len(a.Users) == 0 || len(a.Users) > MaxBatch {
		return RestrictionOutcome{}, Errorf(Invalid, "users holds %d users, and must hold from 1 to %d", len(a.Users), MaxBatch)
	}
	var users UserSet
	for _, user := range a.Users {
		if err := checkName("users", string(user)); err != nil {
			return RestrictionOutcome{}, err
		}
		users = append(users, s.UserOf(string(user))) // It may be the identity of one connection.
	}
	users = NewUserSet(users...)
	return s.changeRestriction(ctx, func(team *Team, now time.Time) ([]Event, error) {
		r, err := team.activeRestriction(id, now)
		if err != nil {
			return nil, err
		}
		event := c.restrictionEvent(EventRestrictionAdmitted, r, now, a.Attribution)
		event.Users = users
		if a.Revoke {
			event.Type = EventRestrictionUnadmitted
			r.Admitted = slices.DeleteFunc(slices.Clone(r.Admitted), users.Has)
			return []Event{event}, nil
		}
		r.Admitted = NewUserSet(slices.Concat(r.Admitted, users)...)
		return []Event{event}, team.checkAdmitted(r)
	})
}

func (t *Team) checkAdmitted(changed *Restriction) error {
	count := len(changed.Admitted)
	for _, other := range t.Restrictions {
		if other.ID != changed.ID && other.Scope.World() == changed.Scope.World() {
			count += len(other.Admitted)
		}
	}
	if count > maxAdmitted {
		return Errorf(Conflict, "the restrictions of %s can admit %d users in all: lift this one, and issue it anew", changed.Scope.World(), maxAdmitted)
	}
	return nil
}

// expireRestrictions closes the restrictions that have run out.
func (s *Service) expireRestrictions(ctx context.Context) error {
	held, err := s.judge.team(ctx)
	if err != nil {
		return err
	}
	regularsOf := map[string]UserSet{}
	for _, r := range held.Restrictions {
		if !r.Active(s.clock()) {
			regularsOf[r.ID] = r.Regulars
		}
	}
	if len(regularsOf) == 0 {
		return nil
	}
	return s.changeTeam(ctx, func(team *Team, now time.Time) (events []Event, _ error) {
		for _, r := range team.Restrictions {
			if regulars, hasRunOut := regularsOf[r.ID]; hasRunOut {
				r.Open, r.Regulars = false, regulars
				events = append(events, Event{Type: EventRestrictionExpired, At: now, Scope: r.Scope, Restriction: &r})
			}
		}
		return events, nil
	})
}

// CountRestrictions returns how many restrictions of each kind are in force.
func (s *Service) CountRestrictions(ctx context.Context) (map[RestrictionKind]int, error) {
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	counts := map[RestrictionKind]int{}
	for _, r := range team.Restrictions {
		if r.Active(s.clock()) {
			counts[r.Kind]++
		}
	}
	return counts, nil
}
