package gate

import (
	"context"
	"time"
)

// Listing is who is connected in a scope.
type Listing struct {
	Rooms []ListedRoom
	// IsPartial is set if the scope has rooms that were not listed.
	IsPartial bool
}

// ListedRoom is a live room and its connections.
type ListedRoom struct {
	Room
	Connections []Connection
}

// listRooms is [Presence.List], for a judge that may have no presence.
func (j *Judge) listRooms(ctx context.Context, scope Scope, first map[string]bool) (Listing, error) {
	if j.Presence == nil {
		return Listing{}, nil
	}
	return j.Presence.List(ctx, scope, first)
}

// Touched is the connections that a change applies to.
type Touched struct {
	Connections []TouchedConnection
	// Spared counts the other connections in the same scope.
	Spared int
	// IsPartial is as in [Listing].
	IsPartial bool
}

// TouchedConnection is one of them.
type TouchedConnection struct {
	Room, Identity, Name string
	User                 User
	Began                time.Time
}

// add enters those of a room's connections for which applies is true.
func (t *Touched) add(ctx context.Context, j *Judge, room ListedRoom, applies []bool) {
	for i, names := range j.whoIsBehind(ctx, room.Room, room.Connections) {
		if c := room.Connections[i]; applies[i] {
			t.Connections = append(t.Connections, TouchedConnection{Room: room.Name, Identity: c.Identity, Name: c.Name, User: names.User(), Began: c.Began})
		} else {
			t.Spared++
		}
	}
}
