package livekit

import (
	"maps"
	"slices"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// socketTable holds a proxy's open sockets, and which of them are due for a check.
type socketTable struct {
	wake chan struct{}

	mu     sync.Mutex
	all    map[*socket]bool
	byUser map[gate.User][]*socket
	closed bool
	// seq is the sequence number up to which the log has been read, and every socket that
	// it concerns has been made due.
	seq int64
	// due holds the sockets to check now, and failed those to check again after a pause.
	due, failed map[*socket]bool
}

func newSocketTable() *socketTable {
	return &socketTable{
		wake:   make(chan struct{}, 1),
		all:    map[*socket]bool{},
		byUser: map[gate.User][]*socket{},
		due:    map[*socket]bool{},
		failed: map[*socket]bool{},
	}
}

// add enters a socket, unless the table is closed, and calls announce before any check of
// it can begin. The socket is due at once: the log may have been read past a change that
// its admission was too early to see.
func (t *socketTable) add(s *socket, announce func(seq int64)) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return false
	}
	announce(t.seq)
	t.all[s] = true
	for _, user := range s.users {
		t.byUser[user] = append(t.byUser[user], s)
	}
	t.due[s] = true
	loop.Wake(t.wake)
	return true
}

func (t *socketTable) remove(s *socket) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.all, s)
	delete(t.due, s)
	delete(t.failed, s)
	for _, user := range s.users {
		t.byUser[user] = slices.DeleteFunc(t.byUser[user], func(other *socket) bool { return other == s })
		if len(t.byUser[user]) == 0 {
			delete(t.byUser, user)
		}
	}
}

// close refuses further sockets, and returns those that there are.
func (t *socketTable) close() []*socket {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
	return slices.Collect(maps.Keys(t.all))
}

// skipTo moves through the log without reading it, if there is no socket that it could concern.
func (t *socketTable) skipTo(seq int64) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.all) > 0 {
		return false
	}
	t.seq = seq
	return true
}

// advance makes the sockets due whose users some changes concern.
func (t *socketTable) advance(changes gate.Changes) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seq = changes.To.Seq
	for _, entry := range changes.Entries {
		for _, s := range t.byUser[entry.User] {
			t.due[s] = true
		}
	}
	loop.Wake(t.wake)
}

// restartAt makes every socket due, for when the log cannot say which are concerned.
func (t *socketTable) restartAt(seq int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seq = seq
	maps.Copy(t.due, t.all)
	loop.Wake(t.wake)
}

func (t *socketTable) checkFailed(s *socket) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.all[s] {
		t.failed[s] = true
	}
}

// readUpTo returns the sequence number that a check which begins now will cover.
func (t *socketTable) readUpTo() int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.seq
}

// takeDue returns the sockets to check.
func (t *socketTable) takeDue(withFailed bool) []*socket {
	t.mu.Lock()
	defer t.mu.Unlock()
	if withFailed {
		maps.Copy(t.due, t.failed)
		clear(t.failed)
	}
	sockets := slices.Collect(maps.Keys(t.due))
	clear(t.due)
	return sockets
}
