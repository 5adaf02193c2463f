package livekit

import (
	"slices"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

// order is a change that is to be carried out in live rooms.
type order struct {
	event gate.Event
	// rooms is what is left after a failure. If it is nil, all rooms are.
	rooms []string
	// answered is closed after the first pass. A retry is a new order without it.
	answered chan struct{}

	mu     sync.Mutex
	result gate.Enforcement
	failed []string
}

// users returns whom the order is about: its user, and the accounts that it catches.
func (o *order) users() []gate.User {
	users := []gate.User{o.event.Sanction.User}
	for _, link := range o.event.Links {
		users = append(users, link.Subject)
	}
	slices.Sort(users)
	return slices.Compact(users)
}

func (o *order) report(change func(*order)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	change(o)
}

// queue holds the orders that will share the next pass.
type queue struct {
	mu      sync.Mutex
	waiting []*order
	wake    chan struct{}
}

func (l *queue) add(orders ...*order) {
	if len(orders) == 0 {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = append(l.waiting, orders...)
	loop.Wake(l.wake)
}

func (l *queue) take() []*order {
	l.mu.Lock()
	defer l.mu.Unlock()
	orders := l.waiting
	l.waiting = nil
	return orders
}

func (l *queue) len() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.waiting)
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
		for _, user := range o.users() {
			if t.orders[user] += delta; t.orders[user] == 0 {
				delete(t.orders, user)
			}
		}
	}
}

func (t *pendingByUser) has(identity string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.ContainsFunc(gate.UsersOf(identity), func(user gate.User) bool { return t.orders[user] > 0 })
}
