package presence

import (
	"context"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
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
	// User and Shorter are those of [gate.Names].
	User, Shorter gate.User
	JoinedAt      time.Time
	// Publishing is whether it has a track that is switched on.
	Publishing bool
	// Muted is what its sanctions take away.
	Muted gate.Channels
}

// Rooms returns the live rooms that any of the scopes covers. On a server with more than
// a few hundred, the list can be five seconds old.
func (p *Presence) Rooms(ctx context.Context, scopes []gate.Scope) ([]LiveRoom, error) {
	listed, err := p.server.Rooms(ctx)
	if err != nil {
		return nil, server.Outage(err)
	}
	var rooms []LiveRoom
	for _, r := range listed {
		room := p.judge.Locate(r.GetName())
		covered, err := p.judge.Covers(ctx, room, scopes...)
		if err != nil {
			return nil, err
		}
		if covered {
			rooms = append(rooms, LiveRoom{room, int(r.GetNumParticipants()), time.UnixMilli(r.GetCreationTimeMs())})
		}
	}
	return rooms, nil
}

// Participants returns who is in a room. A room that does not exist has none.
func (p *Presence) Participants(ctx context.Context, room gate.Room) ([]Participant, error) {
	listed, err := p.server.Participants(ctx, room.Name)
	if err != nil {
		return nil, server.Outage(err)
	}
	return p.describe(ctx, room, listed)
}

func (p *Presence) describe(ctx context.Context, room gate.Room, listed []*lk.ParticipantInfo) ([]Participant, error) {
	connections := make([]gate.Connection, len(listed))
	identities := make([]string, len(listed))
	for i, who := range listed {
		connections[i], identities[i] = p.server.ConnectionOf(who), who.GetIdentity()
	}
	names := p.judge.NamesIn(ctx, room.Name, identities...)
	decisions, err := p.judge.Review(ctx, room, connections...)
	if err != nil {
		return nil, err
	}
	participants := make([]Participant, len(listed))
	for i, who := range listed {
		participants[i] = Participant{
			Identity:   who.GetIdentity(),
			Name:       who.GetName(),
			User:       names[i].User(),
			Shorter:    names[i].Shorter(),
			JoinedAt:   connections[i].Began,
			Publishing: slices.ContainsFunc(who.GetTracks(), func(t *lk.TrackInfo) bool { return !t.GetMuted() }),
			Muted:      decisions[i].Muted,
		}
	}
	return participants, nil
}
