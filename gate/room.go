package gate

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// Room is a LiveKit room and where it lies.
type Room struct {
	Name string
	// Scope is the narrowest scope that the name alone gives.
	Scope Scope
	// RuleScope is the scope that one of the [RoomRules] gives it as well, or "".
	RuleScope Scope
	// Scene, if set, is the id under which the room's places are looked up.
	Scene string
	// Places are the places of Scene. They are nil until they are looked up.
	Places []Scope
}

// Atlas is the map from room names to scopes. Minting, the proxy and the enforcer share
// one, so that they cannot disagree.
type Atlas interface {
	// Locate reads a name. It never fails: the platform covers any room.
	Locate(name string) Room
	// Places looks up the places of a room that has a Scene. It returns at least
	// one, or an error.
	Places(ctx context.Context, room Room) ([]Scope, error)
}

// PlainAtlas reads room "lobby" as "/lobby" and room "lobby/stage" as
// "/lobby/stage".
type PlainAtlas struct{}

// Locate splits name at its first slash, into a world and a place.
func (PlainAtlas) Locate(name string) Room {
	world, place, _ := strings.Cut(name, "/")
	return Room{Name: name, Scope: scopeNamed(world, place)}
}

// scopeNamed returns the scope of a place in a world. A slash within either name is written
// "%2f". A name that no scope can have is left out, so the wider scopes still hold.
func scopeNamed(world, place string) Scope {
	scope := Platform
	for _, name := range []string{world, place} {
		child, err := scope.Child(strings.ReplaceAll(name, "/", "%2f"))
		if err != nil {
			break
		}
		scope = child
	}
	return scope
}

// Places returns the scope in the room's name.
func (PlainAtlas) Places(_ context.Context, room Room) ([]Scope, error) {
	return []Scope{room.Scope}, nil
}

// In reports whether scope is known to cover the room or one of its places.
func (r Room) In(scope Scope) bool {
	if r.RuleScope != "" && scope.Covers(r.RuleScope) {
		return true
	}
	return scope.Covers(r.Scope) || slices.Contains(r.Places, scope)
}

// MainScope returns the scope to show for the room: a rule's, or else its name's.
func (r Room) MainScope() Scope { return cmp.Or(r.RuleScope, r.Scope) }

// MaybeIn reports whether only a look-up of the room's places can tell if scope
// covers it.
func (r Room) MaybeIn(scope Scope) bool {
	placesUnknown := r.Scene != "" && r.Places == nil
	return placesUnknown && scope.Level() == LevelPlace && scope.World() == r.Scope.World()
}
