package livekit

import (
	"slices"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// order is a change that is to be carried out in live rooms.
type order struct {
	event gate.Event
	// users holds the sanction's user, and the accounts that it catches.
	users []gate.User
	// created is when this process took it on.
	created time.Time

	// skip holds the rooms that the scan leaves out, since they are visited before it.
	// scanned is closed when the scan is over.
	skip    map[string]bool
	scanned chan struct{}

	mu sync.Mutex
	// retrying is whether the first try is over.
	retrying bool
	// These hold LiveKit's ids of the participants, so that each counts once. reached
	// holds those whom the room API showed to be in line, changed or not.
	removed, updated, reached map[string]bool
	left                      remainder
}

// remainder is what a try has left undone.
type remainder struct {
	pending bool
	// allRooms is set if the rooms could not even be listed.
	allRooms bool
	rooms    map[string]bool
}

func newOrder(event gate.Event) *order {
	users := []gate.User{event.Sanction.User}
	for _, link := range event.Links {
		users = append(users, link.Subject)
	}
	slices.Sort(users)
	return &order{
		event:   event,
		users:   slices.Compact(users),
		created: time.Now(),
		scanned: make(chan struct{}),
		removed: map[string]bool{},
		updated: map[string]bool{},
		reached: map[string]bool{},
	}
}

func usersOf(orders []*order) []gate.User {
	var users []gate.User
	for _, o := range orders {
		users = append(users, o.users...)
	}
	return users
}

// ordersByUser indexes orders by whom they are about.
func ordersByUser(orders []*order) map[gate.User][]*order {
	byUser := map[gate.User][]*order{}
	for _, o := range orders {
		for _, user := range o.users {
			byUser[user] = append(byUser[user], o)
		}
	}
	return byUser
}

func (o *order) kind() gate.Kind { return o.event.Sanction.Kind }

// removes reports whether it is a ban or a kick.
func (o *order) removes() bool { return o.kind() == gate.Ban || o.kind() == gate.Kick }

// mayCover reports whether the order may apply to the room, by the room's name alone.
func (o *order) mayCover(room gate.Room) bool {
	return room.In(o.event.Scope) || room.MaybeIn(o.event.Scope)
}

// noteRemoved counts a connection that was ended, if this order called for that.
func (o *order) noteRemoved(session string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.reached[session] = true
	if o.removes() {
		o.removed[session] = true
	}
}

// noteUpdated counts a connection whose permissions were changed, if this order called for that.
func (o *order) noteUpdated(session string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.kind() == gate.Mute {
		o.updated[session] = true
	}
}

func (o *order) noteReached(session string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.reached[session] = true
}

// progress reports whether a connection has been found in line, and whether it is counted.
func (o *order) progress(session string) (reached, counted bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.reached[session], o.removed[session] || o.updated[session]
}

// isFirstTry reports whether the order is still being carried out for its caller.
func (o *order) isFirstTry() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return !o.retrying
}

// leave notes that the order needs another try, in these rooms if any are named.
func (o *order) leave(rooms ...string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.left.pending = true
	if o.left.rooms == nil {
		o.left.rooms = map[string]bool{}
	}
	for _, room := range rooms {
		o.left.rooms[room] = true
	}
}

func (o *order) leaveAllRooms() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.left.pending = true
	o.left.allRooms = true
}

// beginRetry returns what the last try has left.
func (o *order) beginRetry() remainder {
	o.mu.Lock()
	defer o.mu.Unlock()
	left := o.left
	o.left = remainder{}
	o.retrying = true
	return left
}

func (o *order) result() gate.Enforcement {
	o.mu.Lock()
	defer o.mu.Unlock()
	return gate.Enforcement{Removed: len(o.removed), Updated: len(o.updated), Pending: o.left.pending}
}

// pendingByUser counts, for each user, the orders whose callers wait for an answer.
type pendingByUser struct {
	mu     sync.Mutex
	orders map[gate.User]int
}

func (t *pendingByUser) add(orders []*order, delta int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.orders == nil {
		t.orders = map[gate.User]int{}
	}
	for _, o := range orders {
		for _, user := range o.users {
			if t.orders[user] += delta; t.orders[user] == 0 {
				delete(t.orders, user)
			}
		}
	}
}

func (t *pendingByUser) has(users []gate.User) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.ContainsFunc(users, func(user gate.User) bool { return t.orders[user] > 0 })
}

// isAwaited reports whether an order about the identity is under way for a caller.
func (e *Enforcer) isAwaited(identity string) bool {
	return e.awaited.has(e.judge.UserRules.UsersOf(identity))
}
