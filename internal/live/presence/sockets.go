package presence

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

const (
	// maxSharedAtOnce bounds one write of connections to the directory.
	maxSharedAtOnce = 2000
	// What other replicas are told of a connection is bounded, since a client chooses the
	// suffix of its identity.
	maxSharedIdentityBytes = 1024
	maxSharedUsers         = 16
)

// Sockets holds what this replica's proxy says of its connections.
type Sockets struct {
	// shared is whether there are other replicas to tell.
	shared bool
	wake   chan struct{}

	mu     sync.Mutex
	byID   map[string]gate.ProxiedConnection
	byUser map[gate.User][]string
	// unshared holds the ids of the connections that have changed or gone.
	unshared map[string]bool
	// nextShare is closed when the next write to the directory has ended.
	nextShare chan struct{}
}

func newSockets(shared bool) *Sockets {
	t := &Sockets{
		shared:    shared,
		wake:      make(chan struct{}, 1),
		byID:      map[string]gate.ProxiedConnection{},
		byUser:    map[gate.User][]string{},
		unshared:  map[string]bool{},
		nextShare: make(chan struct{}),
	}
	if !shared {
		close(t.nextShare)
	}
	return t
}

// Add enters a connection. It returns a channel that is closed once the other replicas have been told, or the
// attempt has failed.
func (t *Sockets) Add(c gate.ProxiedConnection) (shared <-chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.byID[c.ID] = c
	for _, user := range c.Subjects() {
		t.byUser[user] = append(t.byUser[user], c.ID)
	}
	t.markUnshared(c.ID)
	return t.nextShare
}

// Update changes a connection, if it is still in the table.
func (t *Sockets) Update(id string, change func(*gate.ProxiedConnection)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	c, present := t.byID[id]
	if !present {
		return
	}
	before := c
	change(&c)
	if !reflect.DeepEqual(c, before) {
		t.byID[id] = c
		t.markUnshared(id)
	}
}

// Remove forgets a connection.
func (t *Sockets) Remove(id string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, user := range t.byID[id].Subjects() {
		t.byUser[user] = slices.DeleteFunc(t.byUser[user], func(other string) bool { return other == id })
		if len(t.byUser[user]) == 0 {
			delete(t.byUser, user)
		}
	}
	delete(t.byID, id)
	t.markUnshared(id)
}

// Len returns how many connections there are.
func (t *Sockets) Len() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.byID)
}

// Of returns the connections of the users.
func (t *Sockets) Of(users []gate.User) []gate.ProxiedConnection {
	t.mu.Lock()
	defer t.mu.Unlock()
	found := map[string]gate.ProxiedConnection{}
	for _, user := range users {
		for _, id := range t.byUser[user] {
			found[id] = t.byID[id]
		}
	}
	return slices.Collect(maps.Values(found))
}

// markUnshared is called with the lock held.
func (t *Sockets) markUnshared(id string) {
	if t.shared {
		t.unshared[id] = true
		loop.Wake(t.wake)
	}
}

func (t *Sockets) shareAllAgain() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for id := range t.byID {
		t.markUnshared(id)
	}
}

// share passes what has changed to save, and keeps it for the next time if that fails.
func (t *Sockets) share(save func(changed []gate.ProxiedConnection, gone []string) error) error {
	var changed []gate.ProxiedConnection
	var ids, gone []string
	t.mu.Lock()
	for id := range t.unshared {
		if len(ids) == maxSharedAtOnce {
			loop.Wake(t.wake)
			break
		}
		ids = append(ids, id)
		delete(t.unshared, id)
		if c, present := t.byID[id]; present {
			c.Users = c.Users[:min(len(c.Users), maxSharedUsers)]
			c.Identity = c.Identity[:min(len(c.Identity), maxSharedIdentityBytes)]
			changed = append(changed, c)
		} else {
			gone = append(gone, id)
		}
	}
	defer close(t.nextShare)
	t.nextShare = make(chan struct{})
	t.mu.Unlock()
	if len(ids) == 0 {
		return nil
	}

	err := save(changed, gone)
	if err != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		for _, id := range ids {
			t.markUnshared(id)
		}
	}
	return err
}

// shareSockets waits for a change of the table, and writes it to the directory.
func (p *Presence) shareSockets(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case <-p.Sockets.wake:
	}
	err := p.Sockets.share(func(changed []gate.ProxiedConnection, gone []string) error {
		return p.directory.SaveProxied(ctx, p.replicas.self.ID, changed, gone)
	})
	if err != nil {
		loop.Sleep(ctx, timing.Tick)
	}
	return err
}

// Proxied returns the users' connections through every replica's proxy. If the
// directory fails, it returns this replica's beside the error.
func (p *Presence) Proxied(ctx context.Context, users []gate.User) ([]gate.ProxiedConnection, error) {
	here := p.Sockets.Of(users)
	if p.directory == nil || len(users) == 0 {
		return here, nil
	}
	elsewhere, err := p.directory.ProxiedElsewhere(ctx, p.replicas.self.ID, users)
	return append(here, elsewhere...), err
}
