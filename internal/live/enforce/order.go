package enforce

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// maxOpenOrders bounds the orders that are retried. The sweep covers any beyond them.
const maxOpenOrders = 10_000

// order is the changes of one write, or a sweep, while they are carried out. It knows which
// jobs it still waits for.
type order struct {
	changes []*change
	// byUser holds those of the changes that call for something in live rooms, by whom or which
	// address they name. wide holds those of restrictions, which may touch anyone else too.
	byUser map[gate.User][]*change
	wide   []*change
	// scopes holds the scopes of those, and rooms the names of those that they are known to touch.
	scopes map[gate.Scope]bool
	rooms  map[string]bool
	// bansAddresses is whether any of them does.
	bansAddresses bool
	// isForeign marks the changes of another region.
	isSweep, isForeign bool
	// scans is false for an order that anyone can set off with a new account or a join. It goes only where
	// presence points.
	scans bool
	// wake is told when a claim has been released or has failed.
	wake chan struct{}

	mu     sync.Mutex
	claims map[*claim]bool
	// untried counts the claims that have not failed yet, and err is the first failure.
	untried int
	err     error
	// until is when it is given up.
	until time.Time
	// isAnswered is whether its caller has been told the result.
	isAnswered bool
	// located holds the names of the rooms and the ids of the calls that presence has named.
	// leftToProxy holds the participants that a listing is to pass over: each one's room, by
	// LiveKit's id.
	located, leftToProxy sync.Map
}

// change is one event of an order. For a restriction, its Sanction is what that amounts to.
type change struct {
	gate.Event
	order *order
	// These hold LiveKit's ids of the participants, so that each counts once. reached holds
	// those that were found in line, changed or not. The order's lock guards them.
	counted, reached map[string]bool
}

// claim is an order's stake in one job.
type claim struct {
	order *order
	// room is empty if the job is about all rooms, and changes is nil unless it is about one
	// connection.
	room    string
	changes []*change
	// isKnown is whether one of the order's users is known to be in the room.
	isKnown   bool
	hasFailed bool
}

func newOrder(events []gate.Event, until time.Time) *order {
	o := &order{
		byUser: map[gate.User][]*change{},
		scopes: map[gate.Scope]bool{},
		rooms:  map[string]bool{},
		wake:   make(chan struct{}, 1),
		claims: map[*claim]bool{},
		until:  until,
	}
	for _, event := range events {
		if !isChange(event) {
			continue
		}
		if event.Restriction != nil {
			event.Sanction = new(event.Restriction.AsSanction())
		}
		c := &change{Event: event, order: o}
		o.changes = append(o.changes, c)
		if c.touchesRooms() {
			o.index(c)
		}
	}
	return o
}

func isChange(event gate.Event) bool { return event.Sanction != nil || event.Restriction != nil }

func (o *order) index(c *change) {
	o.scopes[c.Scope] = true
	o.scans = o.scans || (!c.OnlyLinks && !c.hasWaited())
	subjects := slices.Clone(c.Users)
	if c.Restriction == nil && !c.OnlyLinks {
		subjects = append(subjects, c.Sanction.User)
	} else if c.Restriction != nil && len(c.Users) == 0 {
		o.wide = append(o.wide, c)
	}
	for _, link := range c.Links {
		subjects = append(subjects, link.Subject)
	}
	for _, a := range c.AddressBans {
		subjects = append(subjects, a.Address)
	}
	o.bansAddresses = o.bansAddresses || !c.Sanction.IPExpiresAt.IsZero()
	for _, room := range c.Rooms {
		o.rooms[room] = true
	}
	for _, connection := range c.Connected {
		subjects = append(subjects, connection.User)
		o.rooms[connection.Room] = true
	}
	for _, subject := range gate.NewUserSet(subjects...) {
		o.byUser[subject] = append(o.byUser[subject], c)
	}
}

// touchesRooms reports whether a change can call for anything in a live room. The end of a ban
// or a lock does not: whom it kept out is in none.
func (c *change) touchesRooms() bool {
	switch s := c.Sanction; {
	case c.Type == gate.EventInternal:
		return s.Open
	case s.Kind == gate.Lock && c.Type == gate.EventRestrictionAdmitted:
		return false
	case s.Kind == gate.Warning:
		return c.Type == gate.EventWarning
	default:
		return s.Kind == gate.Mute || s.Open
	}
}

func (c *change) removes() bool { return c.Sanction.Kind != gate.Mute && !c.warns() }

func (c *change) warns() bool { return c.Sanction.Kind == gate.Warning }

// hasWaited reports whether the change is an earlier warning, whose user has now joined.
func (c *change) hasWaited() bool { return c.warns() && len(c.Rooms) > 0 }

// mayCover reports whether the change may apply to the room, by the room's name alone.
func (c *change) mayCover(room gate.Room) bool { return room.In(c.Scope) || room.MaybeIn(c.Scope) }

// note records that a participant is in line, and counts it if this change called for what was done.
func (c *change) note(id string, removed, updated bool) {
	c.order.mu.Lock()
	defer c.order.mu.Unlock()
	if c.reached == nil {
		c.reached, c.counted = map[string]bool{}, map[string]bool{}
	}
	c.reached[id] = true
	if (removed && c.removes()) || (updated && c.Sanction.Kind == gate.Mute) {
		c.counted[id] = true
	}
}

func (c *change) progress(id string) (reached, counted bool) {
	c.order.mu.Lock()
	defer c.order.mu.Unlock()
	return c.reached[id], c.counted[id]
}

// isFirstTry reports whether the change was committed just now, and has done nothing yet. Whoever
// is found then was there before it, whatever the clocks say.
func (c *change) isFirstTry() bool {
	o := c.order
	o.mu.Lock()
	defer o.mu.Unlock()
	return c.Position.Seq > 0 && !o.isForeign && !o.isAnswered && o.err == nil && len(c.counted) == 0
}

func (c *change) isAwaited() bool {
	c.order.mu.Lock()
	defer c.order.mu.Unlock()
	return !c.order.isAnswered
}

func (o *order) users() []gate.User { return slices.Collect(maps.Keys(o.byUser)) }

// claim makes the order wait for a job.
func (o *order) claim(c claim) []*claim {
	c.order = o
	o.mu.Lock()
	defer o.mu.Unlock()
	o.claims[&c] = true
	o.untried++
	return []*claim{&c}
}

// fail notes that the job has failed, and will be tried again.
func (c *claim) fail(err error) {
	o := c.order
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.claims[c] && !c.hasFailed {
		c.hasFailed = true
		o.untried--
		if !o.isSweep {
			o.err = cmp.Or(o.err, err)
		}
		loop.Wake(o.wake)
	}
}

// release ends the wait for the job, which with an error has been given up.
func (c *claim) release(err error) {
	o := c.order
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.claims[c] && !c.hasFailed {
		o.untried--
	}
	delete(o.claims, c)
	o.err = cmp.Or(o.err, err)
	loop.Wake(o.wake)
}

func (o *order) isOver(now time.Time) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return !now.Before(o.until)
}

// isNew reports whether presence names this for the first time.
func (o *order) isNew(name string) bool {
	_, known := o.located.LoadOrStore(name, true)
	return !known
}

// await waits until a condition holds, which is checked under the order's lock.
func (e *Enforcer) await(ctx context.Context, o *order, holds func() bool) {
	for {
		o.mu.Lock()
		done := holds()
		o.mu.Unlock()
		if done {
			return
		}
		select {
		case <-o.wake:
		case <-ctx.Done():
			return
		case <-e.queue.stopped:
			return
		}
	}
}

// isTried reports whether each job has had a try. The lock must be held.
func (o *order) isTried() bool { return o.untried == 0 }

// openOrders holds the orders that wait for a job, or whose caller waits for an answer.
type openOrders struct {
	mu  sync.Mutex
	all map[*order]bool
	// awaited counts, for each user, the orders whose callers wait.
	awaited map[gate.User]int
}

// add enters an order, and returns the function to call when its caller has been answered.
func (t *openOrders) add(o *order) (answered func()) {
	count := func(delta int) {
		for user := range o.byUser {
			if t.awaited[user] += delta; t.awaited[user] == 0 {
				delete(t.awaited, user)
			}
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.all[o] = true
	count(1)
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		count(-1)
		o.mu.Lock()
		defer o.mu.Unlock()
		o.isAnswered = true
		if len(t.all) > maxOpenOrders {
			o.until = time.Time{}
		}
	}
}

func (t *openOrders) isAwaited(names gate.Names) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.ContainsFunc(names.Users, func(user gate.User) bool { return t.awaited[user] > 0 })
}

func (t *openOrders) list() []*order {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Collect(maps.Keys(t.all))
}

// takeFinished removes the orders that are done or given up, and counts the changes of those
// that are still being tried after their answer.
func (t *openOrders) takeFinished(now time.Time) (finished []*order, pending int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for o := range t.all {
		o.mu.Lock()
		switch {
		case !o.isAnswered:
		case len(o.claims) > 0 && now.Before(o.until):
			pending += len(o.changes)
		default:
			finished = append(finished, o)
			delete(t.all, o)
		}
		o.mu.Unlock()
	}
	return finished, pending
}
