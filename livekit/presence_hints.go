package livekit

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// A replica remembers this many users, the latest first, and this many rooms of each.
	maxHintedUsers  = 100_000
	maxRoomsPerUser = 8
	// maxHintedNameBytes is far above LiveKit's default limit for a room's name.
	maxHintedNameBytes = 1024

	// hintTerm is how long the directory keeps a hint. One that comes again is shared
	// anew after hintRefresh.
	hintTerm    = 15 * time.Minute
	hintRefresh = 5 * time.Minute
	// hintRate bounds the hints that a replica shares each second, and with hintTerm those
	// in the directory. Any beyond it are shared when they next come.
	hintRate  = 1000
	hintBurst = 10_000
	// hintsPause lets hints share a write.
	hintsPause = 50 * time.Millisecond
)

// hints is the index from a user to the rooms in which they were lately seen.
type hints struct {
	// shared is whether there are other replicas to tell.
	shared bool
	budget *rate.Limiter

	mu       sync.Mutex
	byUser   *simplelru.LRU[gate.User, []hintedRoom]
	unshared map[gate.RoomHint]bool
}

type hintedRoom struct {
	name string
	// sharedAt is zero until the hint has been queued for the directory.
	sharedAt time.Time
}

func newHints(shared bool) *hints {
	byUser, _ := simplelru.NewLRU[gate.User, []hintedRoom](maxHintedUsers, nil) // It fails only for a size below one.
	return &hints{shared: shared, budget: rate.NewLimiter(hintRate, hintBurst), byUser: byUser, unshared: map[gate.RoomHint]bool{}}
}

func (h *hints) add(user gate.User, room string) {
	if len(room) > maxHintedNameBytes || strings.ContainsRune(room, 0) {
		return // The store could not hold it.
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	rooms, _ := h.byUser.Get(user)
	at := slices.IndexFunc(rooms, func(known hintedRoom) bool { return known.name == room })
	if at < 0 {
		if len(rooms) == maxRoomsPerUser {
			rooms = slices.Delete(rooms, 0, 1)
		}
		at = len(rooms)
		rooms = append(rooms, hintedRoom{name: room})
		h.byUser.Add(user, rooms)
	}
	if !h.shared || time.Since(rooms[at].sharedAt) < hintRefresh {
		return
	}
	if len(h.unshared) < hintBurst && h.budget.Allow() {
		h.unshared[gate.RoomHint{User: user, Room: room}] = true
		rooms[at].sharedAt = time.Now()
	}
}

func (h *hints) roomsOf(users []gate.User) []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	var names []string
	for _, user := range users {
		rooms, _ := h.byUser.Peek(user)
		for _, room := range rooms {
			names = append(names, room.name)
		}
	}
	return names
}

func (h *hints) peekUnshared() []gate.RoomHint {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Collect(maps.Keys(h.unshared))
}

func (h *hints) markShared(shared []gate.RoomHint) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, hint := range shared {
		delete(h.unshared, hint)
	}
}

// saw notes that an identity is in a room, or is about to be. It never blocks.
func (p *Presence) saw(room, identity string) {
	for _, user := range p.judge.UserRules.UsersOf(identity) {
		p.hints.add(user, room)
	}
}

// hintedRooms returns the rooms in which any replica has lately seen the users. A hint
// that is missing only costs time, so a failure of the directory is no error.
func (p *Presence) hintedRooms(ctx context.Context, users []gate.User) []string {
	rooms := p.hints.roomsOf(users)
	if p.directory != nil {
		elsewhere, _ := p.directory.HintedRooms(ctx, users)
		rooms = append(rooms, elsewhere...)
	}
	return slices.Compact(slices.Sorted(slices.Values(rooms)))
}

func (p *Presence) shareHints(ctx context.Context) error {
	unshared := p.hints.peekUnshared()
	if len(unshared) == 0 {
		return nil
	}
	if err := p.directory.SaveRoomHints(ctx, unshared, hintTerm); err != nil {
		loop.Sleep(ctx, shareRetry)
		return err
	}
	p.hints.markShared(unshared)
	return nil
}
