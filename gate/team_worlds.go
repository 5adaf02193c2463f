package gate

import (
	"context"
	"maps"
	"slices"
	"time"
)

// WorldChange alters what is said about a world. A nil field stays as it is.
type WorldChange struct {
	Title    *string
	Official *bool
	Attribution
}

// SetWorld lets a world's owner set its title, and the platform's moderators set
// that and mark it official.
func (s *Service) SetWorld(ctx context.Context, c Caller, scope Scope, ch WorldChange) (World, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return World{}, err
	}
	if scope.Level() != LevelWorld {
		return World{}, Errorf(Invalid, "%s is not a world", scope)
	}
	platform := r.has(PermitModerate, Platform)
	if !platform {
		if err := r.require(PermitManage, scope); err != nil {
			return World{}, err
		}
	}
	if err := ch.check(); err != nil {
		return World{}, err
	}
	var world World
	err = s.changeTeam(ctx, func(team *Team, now time.Time) ([]Event, error) {
		world = team.world(scope)
		if ch.Official != nil && *ch.Official != world.Official {
			if !platform {
				return nil, Errorf(Forbidden, "only the platform may mark a world as official, or unmark it")
			}
			world.Official = *ch.Official
		}
		if ch.Title != nil {
			world.Title = *ch.Title
		}
		world.UpdatedAt = now
		event := c.event(EventWorldUpdated, scope, now, ch.Attribution)
		event.World = &world
		return []Event{event}, checkOptionalName("title", world.Title)
	})
	return world, err
}

// Worlds returns the worlds that the caller moderates, of those that have a
// record, a role or a key.
func (s *Service) Worlds(ctx context.Context, c Caller) ([]World, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return nil, err
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	known := map[Scope]World{}
	for _, role := range team.Roles {
		known[role.Scope.World()] = World{Scope: role.Scope.World()}
	}
	for _, key := range team.Keys {
		known[key.Scope.World()] = World{Scope: key.Scope.World()}
	}
	for _, world := range team.Worlds {
		known[world.Scope] = world
	}
	maps.DeleteFunc(known, func(scope Scope, _ World) bool { return scope == Platform || !r.has(PermitModerate, scope) })
	return slices.Collect(maps.Values(known)), nil
}
