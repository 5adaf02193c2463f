package decentraland

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// genesis is the scope of Genesis City, which the gate treats as one more world.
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

// roomKind is a family of room names that share a prefix. parse reads what follows the prefix.
type roomKind struct {
	prefix string
	parse  func(rest string) (world gate.Scope, scene string, ok bool)
}

// NewAtlas returns an atlas that keeps the parcels of scenes in store.
func NewAtlas(s Settings, store SceneStore) *Atlas {
	a := &Atlas{settings: s, scenes: newScenes(s, store)}
	a.kinds = []roomKind{
		{prefix: s.WorldRoomPrefix, parse: parseWorldScene},
		{prefix: s.SceneRoomPrefix, parse: a.parseGenesisScene},
		{prefix: islandPrefix, parse: parseIsland},
		{prefix: s.CommsRoomPrefix, parse: parseWholeWorld},
	}
	slices.SortStableFunc(a.kinds, func(x, y roomKind) int { return len(y.prefix) - len(x.prefix) })
	return a
}

// parseIsland reads the id of an island, a room for people who are near each other in Genesis City.
func parseIsland(id string) (world gate.Scope, scene string, ok bool) {
	return genesis, "", id != ""
}

// parseWholeWorld reads "<world>".
func parseWholeWorld(name string) (world gate.Scope, scene string, ok bool) {
	world, ok = parseWorld(name)
	return world, "", ok
}

// isWorld reports whether a realm is a world, which it is if its name ends in ".eth".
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

// isSceneID reports whether id consists of ASCII letters and digits.
func isSceneID(id string) bool {
	for _, r := range id {
		digit := '0' <= r && r <= '9'
		letter := ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z')
		if !digit && !letter {
			return false
		}
	}
	return id != ""
}

// cutScene splits a name at its last separator. ok is false unless a scene's id follows it.
func cutScene(rest string, separator byte) (realm, scene string, ok bool) {
	at := strings.LastIndexByte(rest, separator)
	if at <= 0 {
		return "", "", false
	}
	return rest[:at], rest[at+1:], isSceneID(rest[at+1:])
}

// parseWorldScene reads "<world>-<scene id>".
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

// isPreview reports whether realm is a creator's own machine, and such realms are allowed.
func (a *Atlas) isPreview(realm string) bool {
	if !a.settings.AllowLocalPreview {
		return false
	}
	return strings.EqualFold(realm, "LocalPreview") || strings.EqualFold(realm, "preview")
}

// parseGenesisScene reads "<realm>:<scene id>". A preview has no scene that could be looked up.
func (a *Atlas) parseGenesisScene(rest string) (gate.Scope, string, bool) {
	realm, id, _ := strings.Cut(rest, ":")
	if a.isPreview(realm) && previewID.MatchString(id) {
		return genesis, "", true
	}
	realm, scene, ok := cutScene(rest, ':')
	return genesis, scene, ok && !isWorld(realm)
}

// parseName returns the world and the scene in a room's name. scene is empty for a room that
// belongs to no scene, and ok is false if the name is not one of Decentraland's.
func (a *Atlas) parseName(name string) (world gate.Scope, scene string, ok bool) {
	for _, kind := range a.kinds {
		rest, found := strings.CutPrefix(name, kind.prefix)
		if !found {
			continue
		}
		if world, scene, ok = kind.parse(rest); ok {
			return world, scene, true
		}
	}
	return "", "", false
}

// isSceneRoom reports whether name is the room of a scene.
func (a *Atlas) isSceneRoom(name string) bool {
	_, scene, _ := a.parseName(name)
	return scene != ""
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
	if room.Scene == sceneOnParcel {
		return a.scenes.placesAround(ctx, room.Scope)
	}
	return a.scenes.places(ctx, room.Scope, room.Scene)
}

// sceneRoom returns the room of a scene in a realm. The client chooses both, so the room's
// name is parsed again, to make sure that it is not that of another kind, world or scene.
func (a *Atlas) sceneRoom(realm, id string) (gate.Room, error) {
	if realm == "" || id == "" {
		return gate.Room{}, gate.Errorf(gate.Invalid,
			"the metadata must name a realm and a scene: realmName and sceneId")
	}
	world := genesis
	scene := id
	name := a.settings.SceneRoomPrefix + realm + ":" + id
	switch {
	case a.isPreview(realm):
		scene = ""
	case !isSceneID(id):
		return gate.Room{}, gate.Errorf(gate.Invalid, "sceneId must be letters and digits")
	case isWorld(realm):
		var ok bool
		world, ok = parseWorld(realm)
		if !ok {
			return gate.Room{}, gate.Errorf(gate.Invalid, "realmName is not the name of a world")
		}
		name = a.settings.WorldRoomPrefix + nameOf(world) + "-" + id
	}
	if len(name) > maxRoomBytes {
		return gate.Room{}, gate.Errorf(gate.Invalid,
			"realmName and sceneId give a room name of over %d bytes", maxRoomBytes)
	}
	_, realmErr := gate.ParseUser(realm) // A realm must follow the same rules as any other name.
	parsedWorld, parsedScene, ok := a.parseName(name)
	sameRoom := ok && parsedWorld == world && parsedScene == scene
	if realmErr != nil || !sameRoom {
		return gate.Room{}, gate.Errorf(gate.Invalid, "realmName and sceneId do not give the name of that scene's room")
	}
	return a.room(name, world, scene), nil
}

// nameOf returns the last segment of a scope.
func nameOf(scope gate.Scope) string {
	return string(scope[strings.LastIndexByte(string(scope), '/')+1:])
}
