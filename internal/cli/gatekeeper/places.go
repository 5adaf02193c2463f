package gatekeeper

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// placesAtOnce is the most ids that the places service takes in one call.
const placesAtOnce = 100

// place is a scene, as the places service describes it.
type place struct {
	ID        string `json:"id"`
	Disabled  bool   `json:"disabled"`
	World     bool   `json:"world"`
	WorldName string `json:"world_name"`
	Base      string `json:"base_position"`
}

// places holds them by id.
type places map[string]place

// isWorldName reports whether a row names a whole world in place of a place, as it did in some
// versions of the gatekeeper.
func isWorldName(id string) bool { return strings.HasSuffix(strings.ToLower(id), ".eth") }

func lookUpPlaces(ctx context.Context, url string, ids []string) (places, error) {
	ids = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(ids))), isWorldName)
	if len(ids) > 0 && url == "" {
		return nil, errors.New("PLACES_API_URL is required, since scene bans and scene admins name their scenes only by id")
	}
	service := outside.NewService("the places service in PLACES_API_URL", strings.TrimRight(url, "/"))
	found := places{}
	for some := range slices.Chunk(ids, placesAtOnce) {
		var answer struct {
			Data []place `json:"data"`
		}
		if err := service.Post(ctx, "/places/status", some, &answer); err != nil {
			return nil, err
		}
		if answer.Data == nil {
			return nil, service.BadAnswer("it has no list of places")
		}
		for _, p := range answer.Data {
			found[p.ID] = p
		}
	}
	return found, nil
}

// scopeOf returns the scope of a place's base parcel, or why it has none.
func (known places) scopeOf(id string) (gate.Scope, error) {
	if isWorldName(id) {
		return gate.Platform.Child(id)
	}
	p, isKnown := known[id]
	parcel, isParcel := gate.ParseParcel(p.Base)
	worldName := "genesis"
	if p.World {
		worldName = p.WorldName
	}
	switch {
	case !isKnown:
		return "", errors.New("the places service does not know the place")
	case p.Disabled:
		// Its parcels may belong to another scene by now.
		return "", errors.New("the place is disabled")
	case !isParcel:
		return "", errors.New("the place has no base parcel")
	case p.World && !isWorldName(worldName):
		return "", errors.New("the place names no world")
	}
	world, err := gate.Platform.Child(worldName)
	if err != nil {
		return "", err
	}
	return world.Child(parcel)
}
