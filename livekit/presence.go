package livekit

import (
	"context"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// LiveRoom is a room that exists on the server.
type LiveRoom struct {
	gate.Room
	// Participants is LiveKit's count, which lags by a few seconds.
	Participants int
	CreatedAt    time.Time
}

// Participant is a connection in a room.
type Participant struct {
	Identity, Name string
	JoinedAt       time.Time
	// Publishing is whether it has a track that is switched on.
	Publishing bool
	// Muted is what its sanctions take away.
	Muted gate.Channels
}

// Presence says who is where.
type Presence struct {
	server *Server
	judge  *gate.Judge
}

// NewPresence returns the presence of the server's rooms.
func NewPresence(server *Server, judge *gate.Judge) *Presence {
	return &Presence{server: server, judge: judge}
}

// Rooms returns the live rooms that any of the scopes covers.
func (pr *Presence) Rooms(ctx context.Context, scopes []gate.Scope) ([]LiveRoom, error) {
	listed, err := pr.server.listRooms(ctx)
	if err != nil {
		return nil, gate.Outage("LiveKit cannot be reached", err)
	}
	var rooms []LiveRoom
	for _, r := range listed {
		room := pr.judge.Atlas.Locate(r.GetName())
		if covered, err := pr.judge.Covers(ctx, room, scopes...); err != nil {
			return nil, err
		} else if covered {
			rooms = append(rooms, LiveRoom{room, int(r.GetNumParticipants()), time.UnixMilli(r.GetCreationTimeMs())})
		}
	}
	return rooms, nil
}

// Participants returns who is in a room. A room that does not exist
// has none.
func (pr *Presence) Participants(ctx context.Context, room gate.Room) ([]Participant, error) {
	listed, err := pr.server.listParticipants(ctx, room.Name)
	if err != nil {
		return nil, gate.Outage("LiveKit cannot be reached", err)
	}
	connections := make([]gate.Connection, len(listed))
	for i, p := range listed {
		connections[i] = pr.server.connectionOf(p)
	}
	decisions, err := pr.judge.Review(ctx, room, connections...)
	if err != nil {
		return nil, err
	}
	participants := make([]Participant, len(listed))
	for i, p := range listed {
		participants[i] = Participant{
			Identity: p.GetIdentity(), Name: p.GetName(), JoinedAt: connections[i].Began, Muted: decisions[i].Muted,
			Publishing: slices.ContainsFunc(p.GetTracks(), func(t *lk.TrackInfo) bool { return !t.GetMuted() }),
		}
	}
	return participants, nil
}
