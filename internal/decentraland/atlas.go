package decentraland

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const genesis gate.Scope = "/genesis"

const (
	islandPrefix = "island-"
	maxRoomBytes = 256
)

// Atlas is a [gate.Atlas] that knows Decentraland's room names. Any other name is
// read as [gate.PlainAtlas] reads it.
type Atlas struct {
	settings Settings
	scenes   *scenes
	// kinds has the longest prefix first.
	kinds []roomKind
}

// roomKind is a family of names. parse reads what follows the prefix.
type roomKind struct {
	prefix string
	parse  func(rest string) (world gate.Scope, scene string, ok bool)
}

// NewAtlas returns an atlas that keeps the parcels of scenes in store.
func NewAtlas(s Settings, store SceneStore) *Atlas {
	a := &Atlas{settings: s, scenes: newScenes(s, store)}
	a.kinds = []roomKind{
		{s.WorldRoomPrefix, parseWorldScene},
		{s.SceneRoomPrefix, a.parseGenesisScene},
		{islandPrefix, func(id string) (gate.Scope, string, bool) { return genesis, "", id != "" }},
		{s.CommsRoomPrefix, func(name string) (gate.Scope, string, bool) {
			world, ok := parseWorld(name)
			return world, "", ok
		}},
	}
	slices.SortStableFunc(a.kinds, func(x, y roomKind) int { return len(y.prefix) - len(x.prefix) })
	return a
}

func isWorld(realm string) bool {
	realm = strings.TrimSpace(realm)
	return len(realm) >= 4 && strings.EqualFold(realm[len(realm)-4:], ".eth")
}

func parseWorld(name string) (gate.Scope, bool) {
	if !isWorld(name) {
		return "", false
	}
	world, err := gate.Platform.Child(name)
	return world, err == nil
}

func isSceneID(id string) bool {
	return id != "" && !strings.ContainsFunc(id, func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
	})
}

// cutScene splits a name at its last separator, where a scene id follows.
func cutScene(rest string, separator byte) (realm, scene string, ok bool) {
	at := strings.LastIndexByte(rest, separator)
	if at <= 0 {
		return "", "", false
	}
	return rest[:at], rest[at+1:], isSceneID(rest[at+1:])
}

func parseWorldScene(rest string) (gate.Scope, string, bool) {
	name, scene, ok := cutScene(rest, '-')
	if !ok {
		return "", "", false
	}
	world, ok := parseWorld(name)
	return world, scene, ok
}

// previewID allows for the base64 ids of scenes that run on a creator's machine.
var previewID = regexp.MustCompile(`^[\w+/=.-]+$`)

func (a *Atlas) isPreview(realm string) bool {
	return a.settings.AllowLocalPreview && (strings.EqualFold(realm, "LocalPreview") || strings.EqualFold(realm, "preview"))
}

func (a *Atlas) parseGenesisScene(rest string) (gate.Scope, string, bool) {
	if realm, id, _ := strings.Cut(rest, ":"); a.isPreview(realm) && previewID.MatchString(id) {
		return genesis, "", true
	}
	realm, scene, ok := cutScene(rest, ':')
	return genesis, scene, ok && !isWorld(realm)
}

// read returns the world and the scene in one of Decentraland's names.
func (a *Atlas) parseName(name string) (world gate.Scope, scene string, ok bool) {
	for _, kind := range a.kinds {
		if rest, found := strings.CutPrefix(name, kind.prefix); found {
			if world, scene, ok = kind.parse(rest); ok {
				return world, scene, true
			}
		}
	}
	return "", "", false
}

// Locate implements [gate.Atlas].
func (a *Atlas) Locate(name string) gate.Room {
	world, scene, ok := a.parseName(name)
	if !ok {
		return gate.PlainAtlas{}.Locate(name)
	}
	return a.room(name, world, scene)
}

func (a *Atlas) room(name string, world gate.Scope, scene string) gate.Room {
	room := gate.Room{Name: name, Scope: world}
	if a.scenes.serverOf(world).On() {
		room.Scene = scene
	} else if place, err := world.Child(scene); err == nil {
		room.Scope = place // With no content server, the scene's id is the place.
	}
	return room
}

// Places implements [gate.Atlas]. The base parcel comes first.
func (a *Atlas) Places(ctx context.Context, room gate.Room) ([]gate.Scope, error) {
	if room.Scene == "" {
		return []gate.Scope{room.Scope}, nil
	}
	return a.scenes.places(ctx, room.Scope, room.Scene)
}

// sceneRoom returns the room of a scene in a realm. The name is read back, so that
// no choice of either yields a room of another kind, world or scene.
func (a *Atlas) sceneRoom(realm, id string) (gate.Room, error) {
	world, scene, name := genesis, id, a.settings.SceneRoomPrefix+realm+":"+id
	switch {
	case realm == "" || id == "":
		return gate.Room{}, gate.Errorf(gate.Invalid, "the metadata must name a realm and a scene: realmName and sceneId")
	case a.isPreview(realm):
		scene = ""
	case !isSceneID(id):
		return gate.Room{}, gate.Errorf(gate.Invalid, "sceneId must be letters and digits")
	case isWorld(realm):
		var ok bool
		if world, ok = parseWorld(realm); !ok {
			return gate.Room{}, gate.Errorf(gate.Invalid, "realmName is not the name of a world")
		}
		name = a.settings.WorldRoomPrefix + nameOf(world) + "-" + id
	}
	if len(name) > maxRoomBytes {
		return gate.Room{}, gate.Errorf(gate.Invalid, "realmName and sceneId give a room name of over %d bytes", maxRoomBytes)
	}
	_, badRealm := gate.ParseUser(realm) // A realm is held to the rules of any other name.
	if readWorld, readScene, ok := a.parseName(name); !ok || readWorld != world || readScene != scene || badRealm != nil {
		return gate.Room{}, gate.Errorf(gate.Invalid, "realmName and sceneId do not give the name of that scene's room")
	}
	return a.room(name, world, scene), nil
}

// nameOf returns the last segment of a scope.
func nameOf(scope gate.Scope) string {
	return string(scope[strings.LastIndexByte(string(scope), '/')+1:])
}
