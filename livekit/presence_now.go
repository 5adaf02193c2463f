package livekit

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// HasSeen reports whether a user is in a room, or was lately seen there or given a token for it.
func (p *Presence) HasSeen(ctx context.Context, user gate.User, room string) bool {
	if slices.Contains(p.hintedRooms(ctx, []gate.User{user}), room) {
		return true
	}
	rooms, _ := p.roomsOf(ctx, []gate.User{user}, []string{room}) // What is not known is not seen.
	return slices.Contains(rooms[user], room)
}

// WhereNow returns the rooms that each of the users is in, of those that any of the scopes covers.
// It looks where they were lately seen, and in the likely rooms.
func (p *Presence) WhereNow(ctx context.Context, users []gate.User, likely []string, scopes []gate.Scope) (map[gate.User][]string, error) {
	found, err := p.roomsOf(ctx, users, append(p.hintedRooms(ctx, users), likely...))
	for user, rooms := range found {
		found[user] = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(rooms))), func(name string) bool {
			covered, _ := p.judge.Covers(ctx, p.judge.Locate(name), scopes...) // If in doubt, it is not shown.
			return !covered
		})
	}
	return found, err
}

// lookTimeout keeps a slow LiveKit from holding up a report or the queue.
const lookTimeout = time.Second

// roomsOf returns the rooms of the users' proxied connections, and those of the named rooms that
// they are in.
func (p *Presence) roomsOf(ctx context.Context, users []gate.User, names []string) (map[gate.User][]string, error) {
	ctx, cancel := context.WithTimeout(ctx, lookTimeout)
	defer cancel()
	found := map[gate.User][]string{}
	var mu sync.Mutex
	note := func(room, identity string) {
		mu.Lock()
		defer mu.Unlock()
		for _, user := range p.judge.UserRules.UsersOf(identity) {
			if slices.Contains(users, user) {
				found[user] = append(found[user], room)
			}
		}
	}

	proxied, proxiedErr := p.proxiedOf(ctx, users)
	for _, c := range proxied {
		if c.State != gate.ProxiedEnded {
			note(c.Room, c.Identity)
		}
	}
	var group errgroup.Group
	group.SetLimit(passConcurrency)
	for name := range setOf(names) {
		if p.unreachable.has(name) {
			continue
		}
		group.Go(func() error {
			listed, err := p.server.listParticipants(ctx, name)
			for _, who := range listed {
				note(name, who.GetIdentity())
			}
			return err
		})
	}
	err := errors.Join(group.Wait(), proxiedErr)
	return found, err
}
