package gate

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// LiveKit forgets a participant who has left. So the gate notes who has been where, and from which
// address. That tells a lock's regulars, and the addresses that a ban covers.

const (
	// A stay is noted again after stayRefresh. So whoever left within ten minutes before a cut-off
	// was last noted within stayGrace of it.
	stayRefresh = 5 * time.Minute
	stayGrace   = stayRefresh + 10*time.Minute
	// tokenRefresh is shorter, since a user's latest token says from where they connect directly.
	tokenRefresh = time.Minute

	// StayRetention is how long a visit is kept after it was last noted.
	StayRetention = maxLookBack + 2*stayGrace
	// AddressRetention is the same for one with an address.
	AddressRetention = 24 * time.Hour

	// A replica stores up to 4,000 visits a second. Each write is short, since a ban may be waiting
	// for its end, and they come often enough for a ban on another replica to know them.
	visitsInOneWrite   = 200
	visitStoreInterval = 50 * time.Millisecond
	maxQueuedInRoom    = 2000
	maxTextBytes       = 1024
)

// Visit is a user's stay in a room, or a request for one from a known address.
type Visit struct {
	User User
	// Room is empty for a request that a sanction has refused.
	Room string
	// Session is LiveKit's id of the participant, and Began when they joined. Only a stay has them.
	Session string
	Began   time.Time
	// Address is as in [Connection], or empty.
	Address User
	// ReportedIn is the scope of the key on whose word the address rests. It counts only there.
	ReportedIn Scope
	// World and RuleWorld are those of the room's two scopes.
	World, RuleWorld Scope

	// identity is that of a stay. It is not stored.
	identity string
}

func (v Visit) group() string { return v.Room }

// VisitStore is a [Store] that keeps visits, which the gate's own store always is. Each reader passes
// the visits to each, with the times at which they were last noted.
type VisitStore interface {
	// SaveVisits records when each visit was last noted.
	SaveVisits(ctx context.Context, visits map[Visit]time.Time) error
	// StaysIn reads the stays in a world, or on the platform, that were noted since a time.
	StaysIn(ctx context.Context, world Scope, since time.Time, each func(Visit, time.Time)) error
	// VisitsOf reads the visits of some users.
	VisitsOf(ctx context.Context, users []User, each func(Visit, time.Time)) error
	// VisitedFrom returns up to limit rooms that were lately visited from some addresses.
	VisitedFrom(ctx context.Context, addresses []User, limit int) ([]string, error)
}

// Saw notes that a connection is in a room. It never blocks.
func (j *Judge) Saw(room Room, c Connection) {
	if c.isLive() && c.Session != "" && !c.IsService {
		j.noteVisit(room, j.namesOf(c).User(), c, Platform, stayRefresh)
	}
}

func (j *Judge) noteVisit(room Room, user User, c Connection, reportedIn Scope, refresh time.Duration) {
	v := Visit{
		User: user, Room: room.Name, Address: c.Address, ReportedIn: reportedIn,
		World: room.Scope.World(), RuleWorld: room.RuleScope.World(),
	}
	if identity := cmp.Or(c.Origin.Identity, c.Identity); c.Session != "" {
		v.Session, v.Began, v.identity = c.Session, time.UnixMilli(c.Began.UnixMilli()), identity[:min(len(identity), maxTextBytes)]
	}
	// The store could not hold the others.
	if v.User != "" && len(v.Room) <= maxTextBytes && checkProse("", v.Room+v.Session, 2*maxTextBytes) == nil {
		j.visits.add(v, j.now(), refresh, maxQueuedInRoom)
	}
}

func (s *Service) storeVisits(ctx context.Context) error {
	store, keepsThem := s.store.(VisitStore)
	if !keepsThem {
		return nil
	}
	return s.judge.visits.store(visitsInOneWrite, func(visits map[Visit]time.Time) error {
		if err := store.SaveVisits(ctx, visits); err != nil {
			return err
		}
		return s.deliverWarnings(ctx, visits)
	})
}

type notedVisit struct {
	Visit
	at time.Time
}

// visitsOf returns the visits of each of the users, the latest first, with those that wait for the store.
func (j *Judge) visitsOf(ctx context.Context, users ...User) (map[User][]notedVisit, error) {
	store, keepsThem := j.Store.(VisitStore)
	found := map[User][]notedVisit{}
	if !keepsThem || len(users) == 0 {
		return found, nil
	}
	add := func(v Visit, at time.Time) {
		if j.now().Sub(at) < AddressRetention {
			found[v.User] = append(found[v.User], notedVisit{v, at})
		}
	}
	wanted := NewUserSet(users...)
	for v, at := range j.visits.find(func(v Visit) bool { return wanted.Has(v.User) }) {
		add(v, at)
	}
	err := store.VisitsOf(ctx, wanted, add)
	for _, visits := range found {
		slices.SortFunc(visits, func(a, b notedVisit) int { return b.at.Compare(a.at) })
	}
	return found, storeOutage(err)
}

// maxExpected bounds the users that a restriction's answer waits to hear of from other replicas.
const maxExpected = 5000

// stays is what the visits say of a new restriction's scope.
type stays struct {
	// regulars may name a user twice.
	regulars []User
	// others are some of the later stays, which may still go on. A listing can miss those.
	others []TouchedConnection
}

func (s *Service) staysIn(ctx context.Context, r *Restriction) (found stays, _ error) {
	store, keepsThem := s.store.(VisitStore)
	if !keepsThem {
		return stays{}, nil
	}
	type stay struct {
		user      User
		isRegular bool
	}
	byRoom := map[string][]stay{}
	add := func(v Visit, _ time.Time) {
		byRoom[v.Room] = append(byRoom[v.Room], stay{v.User, !v.Began.After(r.CutOff)})
	}
	for v, at := range s.judge.visits.find(func(v Visit) bool { return v.Session != "" }) {
		add(v, at)
	}
	if err := store.StaysIn(ctx, r.Scope.World(), cmp.Or(r.CutOff, r.IssuedAt).Add(-stayGrace), add); err != nil {
		return stays{}, storeOutage(err)
	}
	for room, inRoom := range byRoom {
		covers, err := s.judge.Covers(ctx, s.judge.Locate(room), r.Scope)
		// Without a room's places it is not known who the regulars are, and they must not be locked out.
		if err != nil && r.AppliesTo == Newcomers {
			return stays{}, err
		}
		for _, stay := range inRoom {
			if covers && stay.isRegular {
				found.regulars = append(found.regulars, stay.user)
			} else if covers && len(found.others) < maxExpected {
				found.others = append(found.others, TouchedConnection{Room: room, User: stay.user})
			}
		}
	}
	return found, nil
}

func (s stays) roomsOfOthers() map[string]bool {
	rooms := map[string]bool{}
	for _, c := range s.others {
		rooms[c.Room] = true
	}
	return rooms
}
