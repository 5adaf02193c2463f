package decentraland

import (
	"context"
	"errors"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// sceneOnParcel stands in a [gate.Room] for the id of whichever scene covers the room's scope.
const sceneOnParcel = "@"

// placesAround returns the places of the scene that covers a parcel, or that parcel alone.
func (s *scenes) placesAround(ctx context.Context, place gate.Scope) ([]gate.Scope, error) {
	id, err := s.idOn(ctx, place)
	if err != nil || id == "" {
		return []gate.Scope{place}, err
	}
	places, err := s.places(ctx, place.World(), id)
	if err != nil && gate.AsError(err).Code == gate.NotFound {
		return []gate.Scope{place}, nil
	}
	return places, err
}

// idOn returns the id of the scene that covers a parcel now, or "".
func (s *scenes) idOn(ctx context.Context, place gate.Scope) (string, error) {
	server := s.serverOf(place.World())
	if !server.On() {
		return "", nil
	}
	id, _, err := s.onParcel.GetOrLast(ctx, string(place), accessGrace, func(ctx context.Context) (string, error) {
		id, err := s.fetchIDOn(ctx, place)
		if err == nil && id != "" && !isSceneID(id) {
			return "", server.BadAnswer("the scene's id cannot be read")
		}
		return id, err
	})
	return id, err
}

func (s *scenes) fetchIDOn(ctx context.Context, place gate.Scope) (string, error) {
	question := map[string][]string{"pointers": {nameOf(place)}}
	if place.World() == genesis {
		var entities []entity
		if err := s.catalyst.Post(ctx, "/entities/active", question, &entities); err != nil || len(entities) == 0 {
			return "", err
		}
		return entities[0].ID, nil
	}
	var answer struct {
		Scenes []struct {
			ID string `json:"entityId"`
		} `json:"scenes"`
	}
	err := s.worlds.Post(ctx, outside.Path("world", nameOf(place.World()), "scenes"), question, &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return "", nil
	}
	if err != nil || len(answer.Scenes) == 0 {
		return "", err
	}
	return answer.Scenes[0].ID, nil
}
