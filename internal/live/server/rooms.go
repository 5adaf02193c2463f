package server

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// FewRooms is how many rooms are few enough to be listed anew for each request, and to be
// searched one by one for a user.
const FewRooms = 200

// roomList holds the latest list of all rooms. LiveKit goes through all its rooms to answer
// even about one, so those who ask at the same time share one call.
type roomList struct {
	// turn is held while a list is made.
	turn   chan struct{}
	latest atomic.Pointer[listing]
	// rested is when LiveKit has had a rest from the latest call, in Unix nanoseconds.
	rested atomic.Int64
}

// listing is the result of one call. It is never modified.
type listing struct {
	began time.Time
	rooms map[string]*lk.Room
	err   error
}

func newRoomList() *roomList {
	l := &roomList{turn: make(chan struct{}, 1)}
	l.latest.Store(&listing{})
	return l
}

// Rooms returns all rooms by name, which must not be modified. If they are many, the list
// can be as old as [timing.RoomList].
func (s *Server) Rooms(ctx context.Context) (map[string]*lk.Room, error) {
	latest := s.roomList.latest.Load()
	if len(latest.rooms) > FewRooms && time.Since(latest.began) < timing.RoomList {
		return latest.rooms, nil
	}
	return s.FreshRooms(ctx)
}

// FreshRooms is [Server.Rooms] from a list that is begun after the call.
func (s *Server) FreshRooms(ctx context.Context) (map[string]*lk.Room, error) {
	return s.roomsAfter(ctx, time.Now())
}

// HasAnswered reports whether LiveKit itself has answered since the given time, or does now.
func (s *Server) HasAnswered(ctx context.Context, since time.Time) bool {
	_, err := s.roomsAtLeisure(ctx, since)
	return err == nil
}

// roomsAtLeisure is roomsAfter for a caller whose own call was slow or failed. LiveKit may be
// overloaded then, so it first gets a rest.
func (s *Server) roomsAtLeisure(ctx context.Context, after time.Time) (map[string]*lk.Room, error) {
	loop.Sleep(ctx, time.Until(time.Unix(0, s.roomList.rested.Load())))
	return s.roomsAfter(ctx, after)
}

// roomsAfter returns a list that was begun after the given time.
func (s *Server) roomsAfter(ctx context.Context, after time.Time) (map[string]*lk.Room, error) {
	l := s.roomList
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if latest := l.latest.Load(); latest.began.After(after) {
		return latest.rooms, latest.err
	}

	// Others may be waiting for their turn, so the call does not queue behind a sweep.
	ctx = WithPriority(ctx, min(priorityOf(ctx), ForConsole))
	began := time.Now()
	listed, err := s.NamedRooms(ctx)
	l.rested.Store(time.Now().Add(min(3*time.Since(began), timing.Rest)).UnixNano())
	rooms := make(map[string]*lk.Room, len(listed))
	for _, room := range listed {
		rooms[room.GetName()] = room
	}
	if ctx.Err() == nil {
		l.latest.Store(&listing{began, rooms, err})
	}
	return rooms, err
}

// NamedRooms returns those of the named rooms that exist, or all if none is named.
func (s *Server) NamedRooms(ctx context.Context, names ...string) ([]*lk.Room, error) {
	answer, _, err := call(ctx, s, "", s.api.ListRooms, &lk.ListRoomsRequest{Names: names})
	return answer.GetRooms(), err
}

var errRoomClosed = errors.New("the room has closed")

// whileInReach returns a context for a call about a room. LiveKit may never answer about a room
// that has closed, or whose node has died. So once the call is slow, the context ends if the
// room is out of reach in either way.
//
// An unreachable room may be only slow, or may have started anew. So a change to it is waited
// for, and so is a listing that holds up nobody.
func (s *Server) whileInReach(ctx context.Context, room string, isListing bool) (_ context.Context, stop func()) {
	began := time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	timer := time.AfterFunc(timing.Slow, func() {
		if rooms, err := s.roomsAtLeisure(ctx, began); err == nil && rooms[room] == nil {
			cancel(errRoomClosed)
		} else if isListing && priorityOf(ctx) != ForSweep && s.Unreachable.Has(room) {
			cancel(nil)
		}
	})
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}

// Unreachable holds the rooms about which calls keep failing while LiveKit itself answers, as
// this replica has found them and as the others have. LiveKit goes on listing the rooms of a
// node that has died. They are never deleted, since a node that has stalled looks the same.
type Unreachable struct {
	mu sync.Mutex
	// here counts the calls that keep failing in each room.
	here      map[string]int
	elsewhere map[string]bool
}

// Has reports whether any replica finds the room unreachable.
func (u *Unreachable) Has(room string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.here[room] > 0 || u.elsewhere[room]
}

// Count returns how many rooms are unreachable.
func (u *Unreachable) Count() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	count := len(u.here)
	for room := range u.elsewhere {
		if u.here[room] == 0 {
			count++
		}
	}
	return count
}

// Add notes that a call about the room keeps failing (1), or no longer does (-1).
func (u *Unreachable) Add(room string, delta int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.here == nil {
		u.here = map[string]int{}
	}
	if u.here[room] += delta; u.here[room] == 0 {
		delete(u.here, room)
	}
}

// Here returns the rooms that this replica has found.
func (u *Unreachable) Here() []string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Collect(maps.Keys(u.here))
}

// SetElsewhere takes in the rooms that the other replicas have found.
func (u *Unreachable) SetElsewhere(rooms []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.elsewhere = make(map[string]bool, len(rooms))
	for _, room := range rooms {
		u.elsewhere[room] = true
	}
}
