package gate

import (
	"context"
	"slices"
	"strings"
)

// Room is a LiveKit room and where it lies.
type Room struct {
	Name string
	// Scope is the narrowest scope that the name alone gives.
	Scope Scope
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

// Locate splits name at its first slash. A further slash belongs to the place,
// where it is written "%2f". A part that no scope can name is left out, so the
// wider scopes still hold.
func (PlainAtlas) Locate(name string) Room {
	room := Room{Name: name, Scope: Platform}
	worldName, placeName, _ := strings.Cut(name, "/")
	world, err := Platform.Child(worldName)
	if err != nil {
		return room
	}
	room.Scope = world
	if place, err := world.Child(strings.ReplaceAll(placeName, "/", "%2f")); err == nil {
		room.Scope = place
	}
	return room
}

// Places returns the scope in the room's name.
func (PlainAtlas) Places(_ context.Context, room Room) ([]Scope, error) {
	return []Scope{room.Scope}, nil
}

// In reports whether scope is known to cover the room or one of its places.
func (r Room) In(scope Scope) bool {
	return scope.Covers(r.Scope) || slices.Contains(r.Places, scope)
}

// MaybeIn reports whether only a look-up of the room's places can tell if scope
// covers it.
func (r Room) MaybeIn(scope Scope) bool {
	placesUnknown := r.Scene != "" && r.Places == nil
	return placesUnknown && scope.Level() == LevelPlace && scope.World() == r.Scope
}
