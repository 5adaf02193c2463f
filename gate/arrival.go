package gate

import (
	"cmp"
	"context"
	"slices"
	"sync"
)

// This file is what the gate notes of someone at the door, and the limit on new users.

// ArrivalObserver is told of new users. An [Observer] may also be one.
type ArrivalObserver interface {
	// UserArrived reports a user whom this replica has not seen lately. address is "same" if they come
	// from the address of the new user before them, "other", or "none" if theirs is not known.
	UserArrived(address string)
}

// arrivals remembers who has come through the door, or waits at it.
type arrivals struct {
	mu          sync.Mutex
	users       recent[User]
	lastAddress User
}

// arrive runs after the decision on a connection that is yet to begin. It refuses a new user whose
// address has brought too many.
func (j *Judge) arrive(ctx context.Context, room Room, c Connection, d Decision) error {
	if j.isService(c) || d.Undecided {
		return nil
	}
	names, reportedIn := j.namesOf(c), cmp.Or(c.reportedIn, Platform)
	if d.Refusal != nil && d.Refusal.Kind != Lock {
		// Whom an address has caught must be known, so that they can be freed.
		if d.Refusal.User.isAddress() {
			j.noteVisit(Room{}, names.User(), c, reportedIn, tokenRefresh)
		}
		return nil
	}
	if err := j.countIfNew(ctx, room, c, names, reportedIn); err != nil {
		return err
	}
	if c.Address != "" {
		j.noteVisit(room, names.User(), c, reportedIn, tokenRefresh)
	}
	if d.Refusal != nil {
		j.noteAttempt(d.Refusal.Restriction, names.User(), c.Name)
	}
	return nil
}

func (j *Judge) countIfNew(ctx context.Context, room Room, c Connection, names Names, reportedIn Scope) error {
	a, now, user := &j.arrivals, j.now(), names.User()
	if j.JoinLimit != nil && c.Address == "" {
		user = addressPrefix + user // They are still new to the limit, once their address is seen.
	}
	a.mu.Lock()
	// A connection that goes on from an earlier one is no new user's, even after a restart.
	isKnown := now.Sub(a.users.last(user)) < AddressRetention || !c.Began.IsZero()
	if isKnown {
		a.users.note(user, now)
	}
	a.mu.Unlock()
	if isKnown {
		return nil
	}
	if j.JoinLimit != nil && c.Address != "" && !j.mayReturn(ctx, room, names) {
		// Each key has its own count of an address, so that none can use up what another needs.
		if err := j.JoinLimit(string(c.Address) + string(reportedIn)); err != nil {
			j.limitHit("joins")
			return err
		}
	}

	a.mu.Lock()
	defer a.mu.Unlock()
	a.users.note(user, now)
	from := "none"
	if c.Address != "" {
		if from = "other"; c.Address == a.lastAddress {
			from = "same"
		}
		a.lastAddress = c.Address
	}
	if observer, counts := j.Observer.(ArrivalObserver); counts {
		observer.UserArrived(from)
	}
	return nil
}

// mayReturn reports whether a user is staff of the room, has been let past one of its restrictions, or
// has lately come through any replica.
func (j *Judge) mayReturn(ctx context.Context, room Room, names Names) bool {
	if team, err := j.team(ctx); err == nil {
		restrictions, _ := j.restrictionsOn(ctx, team, &room)
		isExempt := slices.ContainsFunc(restrictions, func(r *Restriction) bool { return r.exempts(names, Connection{}) })
		if isExempt || j.isStaff(ctx, team, names, room.MainScope()) {
			return true
		}
	}
	visits, _ := j.visitsOf(ctx, names.User()) // While the store is down, this replica's memory must do.
	return slices.ContainsFunc(visits[names.User()], func(v notedVisit) bool { return v.Room != "" })
}
