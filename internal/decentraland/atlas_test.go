package decentraland

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

var defaults = Settings{SceneRoomPrefix: "scene-", WorldRoomPrefix: "world-scene-room-", CommsRoomPrefix: "world-"}

// withServers is never asked for places, so its URLs are never called.
func TestMain(m *testing.M) { property.Seeded(m) }

func withServers() *Atlas {
	s := defaults
	s.CatalystContentURL, s.WorldContentURL, s.AllowLocalPreview = "http://127.0.0.1:9", "http://127.0.0.1:9", true
	return NewAtlas(s, nil)
}

func TestRoomNamesGiveTheirScopes(t *testing.T) {
	bare, served := NewAtlas(defaults, nil), withServers()
	for name, want := range map[string][2]string{
		"scene-main:QmAb":                       {"/genesis/qmab ", "/genesis QmAb"},
		"scene-a:b-c:QmAb":                      {"/genesis/qmab ", "/genesis QmAb"},
		"world-scene-room-my-Arena.DCL.eth-baf": {"/my-arena.dcl.eth/baf ", "/my-arena.dcl.eth baf"},
		"world-scene-room-arena.eth":            {"/scene-room-arena.eth ", "/scene-room-arena.eth "},
		"world-Arena.dcl.ETH":                   {"/arena.dcl.eth ", "/arena.dcl.eth "},
		"island-I4":                             {"/genesis ", "/genesis "},
		"scene-LocalPreview:b64-L1Vz/a=":        {"/scene-localpreview:b64-l1vz/a= ", "/genesis "},
		"world-cup":                             {"/world-cup ", "/world-cup "},
		"scene-one/stage":                       {"/scene-one/stage ", "/scene-one/stage "},
		"island-":                               {"/island- ", "/island- "},
	} {
		for i, atlas := range []*Atlas{bare, served} {
			if room := atlas.Locate(name); string(room.Scope)+" "+room.Scene != want[i] {
				t.Errorf("%s: got %+v, want %q", name, room, want[i])
			}
		}
	}
}

func checkSceneRoom(t interface{ Fatalf(string, ...any) }, atlas *Atlas, realm, id string) {
	room, err := atlas.sceneRoom(realm, id)
	if err != nil {
		return
	}
	want := gate.Room{Scope: genesis, Scene: id}
	if name := strings.ToLower(strings.TrimSpace(realm)); strings.HasSuffix(name, ".eth") {
		want.Scope = gate.Scope("/" + name)
	} else if atlas.isPreview(realm) {
		want.Scene = ""
	}
	if read := atlas.Locate(room.Name); read.Scope != want.Scope || read.Scene != want.Scene || room.Scope != want.Scope {
		t.Fatalf("realm %q and scene %q give %+v, which is read as %+v", realm, id, room, read)
	}
}

func TestNoRealmOrSceneYieldsAnotherRoom(t *testing.T) {
	text := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{"a", "Qm1", "-", ":", "/", ".eth", ".ETH", " ", "preview", "scene-", "room-", "world-"}), 1, 4),
		func(parts []string) string { return strings.Join(parts, "") })
	overlapping := defaults
	overlapping.SceneRoomPrefix, overlapping.CatalystContentURL, overlapping.WorldContentURL = "world-", "http://127.0.0.1:9", "http://127.0.0.1:9"
	atlases := []*Atlas{withServers(), NewAtlas(overlapping, nil)}
	rapid.Check(t, func(t *rapid.T) {
		checkSceneRoom(t, atlases[rapid.IntRange(0, 1).Draw(t, "atlas")], text.Draw(t, "realm"), rapid.OneOf(rapid.Just("Qm1"), text).Draw(t, "scene"))
	})
}

func FuzzRoomName(f *testing.F) {
	atlas := withServers()
	f.Add("Arena.dcl.eth", "QmAb")
	f.Add("preview:a", "b")
	f.Fuzz(func(t *testing.T, realm, id string) {
		checkSceneRoom(t, atlas, realm, id)
		for _, name := range []string{realm, "world-scene-room-" + realm + "-" + id, "world-" + realm} {
			room := atlas.Locate(name)
			if scope, err := gate.ParseScope(string(room.Scope)); scope != room.Scope {
				t.Fatalf("room %q lies in %q, which is read as %q, %v", name, room.Scope, scope, err)
			}
		}
	})
}
