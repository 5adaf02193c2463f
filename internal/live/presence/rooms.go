package presence

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"golang.org/x/sync/errgroup"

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
	// IPTag is as in [gate.Connection.IPTag].
	IPTag string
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

// List implements [gate.Presence]. It lists up to [server.FewRooms], for as long as one call may take.
func (p *Presence) List(ctx context.Context, scope gate.Scope, first map[string]bool) (gate.Listing, error) {
	ctx, cancel := context.WithTimeout(server.WithPriority(ctx, server.ForSanction), p.server.CallTimeout())
	defer cancel()
	rooms, err := p.Rooms(ctx, []gate.Scope{scope})
	if err != nil {
		return gate.Listing{IsPartial: true}, err
	}
	rank := func(room LiveRoom) int {
		if first[room.Name] {
			return math.MaxInt
		}
		return room.Participants
	}
	slices.SortFunc(rooms, func(a, b LiveRoom) int { return cmp.Compare(rank(b), rank(a)) })

	listed := make([]gate.ListedRoom, min(len(rooms), server.FewRooms))
	var group errgroup.Group
	group.SetLimit(listingsAtOnce)
	for i := range listed {
		listed[i].Room = rooms[i].Room
		if p.server.Unreachable.Has(rooms[i].Name) {
			continue
		}
		group.Go(func() error {
			participants, err := p.server.Participants(ctx, rooms[i].Name)
			for _, who := range participants {
				listed[i].Connections = append(listed[i].Connections, p.server.ConnectionOf(who))
			}
			return err
		})
	}
	err = group.Wait()
	return gate.Listing{Rooms: listed, IsPartial: err != nil || len(listed) < len(rooms)}, server.Outage(err)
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
	connections = p.judge.WithAddresses(ctx, room, connections)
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
			IPTag:      connections[i].IPTag(),
		}
	}
	return participants, nil
}
