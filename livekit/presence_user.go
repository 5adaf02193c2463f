package livekit

import (
	"context"
	"maps"
	"slices"

	lk "github.com/livekit/protocol/livekit"
	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// UserConnection is one of a user's connections.
type UserConnection struct {
	Participant
	Room gate.Room
	// Proxied is whether a replica holds its signalling socket.
	Proxied bool
}

// Connections returns a user's connections in the rooms that any of the scopes covers.
// Where those are more than a few hundred, it looks only in the rooms in which the user
// is known to be.
func (p *Presence) Connections(ctx context.Context, user gate.User, scopes []gate.Scope) ([]UserConnection, error) {
	proxied, err := p.proxiedOf(ctx, []gate.User{user})
	if err != nil {
		return nil, gate.Outage("the store cannot be reached", err)
	}
	proxiedIn := map[string][]gate.ProxiedConnection{}
	for _, c := range proxied {
		if c.State != gate.ProxiedEnded {
			proxiedIn[c.Room] = append(proxiedIn[c.Room], c)
		}
	}
	live, err := p.roomsToSearch(ctx, user, scopes, slices.Collect(maps.Keys(proxiedIn)))
	if err != nil {
		return nil, err
	}
	// The proxy may hold a socket in a room that LiveKit has forgotten.
	names := slices.Concat(live, slices.Collect(maps.Keys(proxiedIn)))
	names = slices.Compact(slices.Sorted(slices.Values(names)))

	found := make([][]UserConnection, len(names))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(passConcurrency)
	for i, name := range names {
		group.Go(func() error {
			room := p.judge.Locate(name)
			covered, err := p.judge.Covers(ctx, room, scopes...)
			if err != nil || !covered {
				return err
			}
			var listed []*lk.ParticipantInfo
			if p.unreachable.has(name) {
				listed, _ = p.server.listParticipantsQuickly(ctx, name) // It may have started anew.
			} else if slices.Contains(live, name) {
				if listed, err = p.server.listParticipants(ctx, name); err != nil {
					return liveKitOutage(err)
				}
			}
			found[i], err = p.connectionsIn(ctx, room, user, listed, proxiedIn[name])
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

// roomsToSearch returns the names of the live rooms in which the user may be.
func (p *Presence) roomsToSearch(ctx context.Context, user gate.User, scopes []gate.Scope, known []string) ([]string, error) {
	covered, err := p.Rooms(ctx, scopes)
	if err != nil {
		return nil, err
	}
	var names []string
	if len(covered) <= fewRooms {
		for _, room := range covered {
			names = append(names, room.Name)
		}
	}
	known = append(known, p.hintedRooms(ctx, []gate.User{user})...)
	if len(known) == 0 {
		return names, nil
	}
	rooms, err := p.server.listRooms(ctx, known...)
	for _, room := range rooms {
		names = append(names, room.GetName())
	}
	return names, liveKitOutage(err)
}

// connectionsIn joins what LiveKit lists in a room with the user's proxied connections there.
func (p *Presence) connectionsIn(
	ctx context.Context, room gate.Room, user gate.User, listed []*lk.ParticipantInfo, proxied []gate.ProxiedConnection,
) ([]UserConnection, error) {
	own := slices.DeleteFunc(listed, func(who *lk.ParticipantInfo) bool {
		return !slices.Contains(p.judge.UserRules.UsersOf(who.GetIdentity()), user)
	})
	isProxied := map[string]bool{}
	for _, c := range proxied {
		isProxied[c.Session] = true
		isListed := slices.ContainsFunc(own, func(who *lk.ParticipantInfo) bool { return who.GetSid() == c.Session })
		if !isListed {
			joined := c.JoinedAt.Add(p.server.clock.ahead())
			own = append(own, &lk.ParticipantInfo{Sid: c.Session, Identity: c.Identity, JoinedAtMs: joined.UnixMilli()})
		}
	}
	if len(own) == 0 {
		return nil, nil
	}
	participants, err := p.describe(ctx, room, own)
	if err != nil {
		return nil, err
	}
	connections := make([]UserConnection, len(own))
	for i, who := range own {
		connections[i] = UserConnection{Participant: participants[i], Room: room, Proxied: isProxied[who.GetSid()]}
	}
	return connections, nil
}
