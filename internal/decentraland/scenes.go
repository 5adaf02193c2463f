package decentraland

import (
	"context"
	"errors"
	"slices"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// maxScenes bounds the scenes that are held in memory.
const maxScenes = 20_000

// SceneStore keeps the parcels of scenes, so that they are still known while a content server
// is down, or after it has replaced a scene with a newer version.
type SceneStore interface {
	// SceneParcels returns what was saved for a scene, or nil.
	SceneParcels(ctx context.Context, source, id string) ([]string, error)
	// SaveScene saves a scene's parcels. source is "genesis" or "worlds".
	SaveScene(ctx context.Context, source, id string, parcels []string) error
}

// scenes looks up the parcels of a scene. A scene's id is the hash of its content,
// so they never change.
type scenes struct {
	catalyst, worlds *outside.Service
	store            SceneStore
	known            *outside.Cache[[]gate.Scope]
	// onParcel holds the id of the scene on each place, or "" for none.
	onParcel *outside.Cache[string]
}

func newScenes(s Settings, store SceneStore) *scenes {
	return &scenes{
		catalyst: newService("the content server", s.CatalystContentURL),
		worlds:   newService("the worlds server", s.WorldContentURL),
		store:    store,
		known:    outside.NewCache[[]gate.Scope](maxScenes, outside.Forever),
		onParcel: outside.NewCache[string](maxScenes, rightsTTL),
	}
}

// serverOf returns the content server that has a world's scenes.
func (s *scenes) serverOf(world gate.Scope) *outside.Service {
	if world == genesis {
		return s.catalyst
	}
	return s.worlds
}

// places returns the scene's parcels in that world, the base parcel first.
func (s *scenes) places(ctx context.Context, world gate.Scope, id string) ([]gate.Scope, error) {
	return s.known.Get(ctx, string(world)+" "+id, func(ctx context.Context) ([]gate.Scope, error) {
		parcels, err := s.parcels(ctx, world, id)
		if err != nil {
			return nil, err
		}
		places := make([]gate.Scope, len(parcels))
		for i, parcel := range parcels {
			places[i] = world + gate.Scope("/"+parcel)
		}
		return places, nil
	})
}

// parcels returns a scene's parcels from the store, or else from its content server.
func (s *scenes) parcels(ctx context.Context, world gate.Scope, id string) ([]string, error) {
	source, fetch := "worlds", s.fromWorlds
	if world == genesis {
		source, fetch = "genesis", s.fromCatalyst
	}
	parcels, storeErr := s.store.SceneParcels(ctx, source, id)
	if len(parcels) > 0 {
		return parcels, nil
	}
	found, err := fetch(ctx, id)
	if err != nil {
		return nil, err
	}
	if found == nil {
		if storeErr != nil {
			// The store may know a scene that the content server has since replaced.
			return nil, gate.Outage("the store cannot be reached", storeErr)
		}
		return nil, gate.Errorf(gate.NotFound, "there is no scene with that sceneId")
	}
	parcels = found.parcels()
	if parcels == nil {
		return nil, s.serverOf(world).BadAnswer("the scene has no parcels that can be read")
	}
	// With the store down the scene still works. It is saved when it is next loaded.
	_ = s.store.SaveScene(ctx, source, id, parcels)
	return parcels, nil
}

// entity is a content server's description of something deployed, such as a scene.
type entity struct {
	ID       string   `json:"id"`
	Type     string   `json:"type"`
	Pointers []string `json:"pointers"`
	Metadata struct {
		Scene struct {
			Base    string   `json:"base"`
			Parcels []string `json:"parcels"`
		} `json:"scene"`
	} `json:"metadata"`
}

// parcels returns the scene's parcels, the base parcel first. It returns nil if there are
// none, or if any is malformed. A base that is not among the parcels is only a claim of the
// scene's author, and is left out.
func (e *entity) parcels() []string {
	listed := e.Metadata.Scene.Parcels
	if len(listed) == 0 {
		listed = e.Pointers
	}
	var parcels []string
	seen := map[string]bool{}
	for _, text := range listed {
		parcel, ok := gate.ParseParcel(text)
		if !ok || len(parcel) > maxRoomBytes {
			return nil
		}
		if !seen[parcel] {
			seen[parcel] = true
			parcels = append(parcels, parcel)
		}
	}
	base, _ := gate.ParseParcel(e.Metadata.Scene.Base)
	if at := slices.Index(parcels, base); at >= 0 {
		parcels = slices.Delete(parcels, at, at+1)
		parcels = slices.Insert(parcels, 0, base)
	}
	return parcels
}

// ifScene returns nil for an entity of another type, such as a profile.
func (e *entity) ifScene() *entity {
	if e.Type != "" && e.Type != "scene" {
		return nil
	}
	return e
}

// fromCatalyst fetches a scene of Genesis City. It returns nil if the server does not have it.
func (s *scenes) fromCatalyst(ctx context.Context, id string) (*entity, error) {
	var entities []entity
	if err := s.catalyst.Post(ctx, "/entities/active", map[string][]string{"ids": {id}}, &entities); err != nil {
		return nil, err
	}
	if len(entities) == 0 {
		return nil, nil //nolint:nilnil // See above.
	}
	at := slices.IndexFunc(entities, func(e entity) bool { return e.ID == id })
	if at < 0 {
		return nil, s.catalyst.BadAnswer("the answer is about another scene")
	}
	return entities[at].ifScene(), nil
}

// fromWorlds fetches a scene of a world. It returns nil if the server does not have it.
func (s *scenes) fromWorlds(ctx context.Context, id string) (*entity, error) {
	var e entity
	err := s.worlds.Get(ctx, outside.Path("contents", id), &e)
	if errors.Is(err, outside.ErrNotFound) {
		return nil, nil //nolint:nilnil // See above.
	}
	if err != nil {
		return nil, err
	}
	return e.ifScene(), nil
}
