package livekit

import (
	"context"
	"errors"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// Where LiveKit's nodes answer listings, a call about a room that does not exist is never
// answered. So a listing that takes long is given up if its room turns out to have closed.

// slowListing is how long a room's listing may take before the room is looked for.
const slowListing = 200 * time.Millisecond

var errRoomClosed = errors.New("the room has closed")

// roomCensus says which rooms exist. LiveKit goes through all its rooms to answer even
// about one, so asking about each slow room would finish off a server that is overloaded.
// All who ask share one list, and the next is not made until LiveKit has had a rest.
type roomCensus struct {
	mu    sync.Mutex
	began time.Time
	rests time.Time
	rooms map[string]bool
	err   error
}

// exists reports whether the room was in a list that began after the given time.
func (c *roomCensus) exists(ctx context.Context, server *Server, room string, after time.Time) (bool, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.began.After(after) {
		return c.rooms[room], c.err
	}
	if !loop.Sleep(ctx, time.Until(c.rests)) {
		return false, ctx.Err()
	}
	c.began = time.Now()
	// Others will use the result, so this caller's going away does not end the call.
	listed, err := server.listRooms(context.WithoutCancel(ctx))
	c.rests = time.Now().Add(min(3*time.Since(c.began), time.Second))
	c.rooms, c.err = make(map[string]bool, len(listed)), err
	for _, r := range listed {
		c.rooms[r.GetName()] = true
	}
	return c.rooms[room], c.err
}

// participantsOf lists who is in a room. A room that has closed has nobody.
func (e *Enforcer) participantsOf(ctx context.Context, room string) ([]*lk.ParticipantInfo, error) {
	began := time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	lookForRoom := time.AfterFunc(slowListing, func() {
		if exists, err := e.census.exists(ctx, e.server, room, began); err == nil && !exists {
			cancel(errRoomClosed)
		}
	})
	defer lookForRoom.Stop()

	participants, err := e.server.listParticipants(ctx, room)
	if err != nil && errors.Is(context.Cause(ctx), errRoomClosed) {
		return nil, nil
	}
	return participants, err
}
