package e2e

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func TestATokenCarriesWhatWasAskedForAndNoMore(t *testing.T) {
	w := start(t, rig.Settings{"GATEHOUSE_TOKEN_TTL": "2m", "GATEHOUSE_CLIENT_URL": "wss://voice.example.com"})
	answer := w.ask("Lobby/Stage", "ada", object{
		"participant_name": "Ada", "participant_metadata": "{}", "participant_attributes": object{"team": "red"},
		"permissions": object{"canPublish": false}, "room_config": object{"agents": []string{}, "name": ""},
	}).Expect(201, "server_url=wss://voice.example.com")
	claims := claimsOf(t, answer.Text("participant_token"))
	equal(t, "the grant", claims.Get("video").Raw,
		`{"roomJoin":true,"room":"Lobby/Stage","canPublish":false,"canSubscribe":true,"canPublishData":true,"canUpdateOwnMetadata":false}`)
	equal(t, "the life", claims.Get("exp").Int()-claims.Get("nbf").Int(), 120)
	if age := time.Since(time.Unix(claims.Get("nbf").Int(), 0)); age < 0 || age > rig.Patience {
		t.Fatalf("nbf is %v before now, and must be the time of issue", age)
	}
	w.joinAt(w.livekit.URL(), answer.Text("participant_token"))
	p := w.admin.Await("Lobby/Stage", "ada")
	equal(t, "as LiveKit read it", p.GetName()+p.GetMetadata()+p.GetAttributes()["team"], "Ada{}red")
}

func TestABadTokenRequestIsRefused(t *testing.T) {
	moderator := rig.NewWallet(t)
	w := startAPI(t, rig.Settings{"GATEHOUSE_MODERATORS": moderator.Address})
	for names, body := range map[string]object{
		"could not be banned":              {},
		`canPublishSources holds "mic"`:    tokenRequest("lobby", "ada", object{"permissions": object{"canPublishSources": []string{"mic"}}}),
		"participant_identity is required": {"room_name": "lobby"},
		"#":                                tokenRequest("lobby", "ada#2"),
		"participant_identity":             tokenRequest("lobby", "a\x00"),
		"room_name: room is 257":           tokenRequest(strings.Repeat("x", 257), "ada"),
		"participant_name":                 tokenRequest("lobby", "ada", object{"participant_name": strings.Repeat("x", 257)}),
		"room_config":                      tokenRequest("lobby", "ada", object{"room_config": object{"agents": []object{{}}}}),
		"permissions.roomAdmin":            tokenRequest("lobby", "ada", object{"permissions": object{"roomAdmin": true}}),
	} {
		w.Post("/v1/token", body).Expect(400, "error~"+names)
	}
	w.As().Post("/v1/token", tokenRequest("lobby", "ada")).Expect(401)
	w.As(moderator.Signs(nil)).Post("/v1/token", tokenRequest("lobby", "ada")).Expect(401)
}

func TestRoomsAndParticipantsAreListed(t *testing.T) {
	w := start(t)
	w.join("lobby/stage", "ada", object{"participant_name": "Ada"}).Speak()
	w.lurk("lobby/stage", "bob#screen")
	w.lurk("arena", "eve")
	w.issue("mute", "bob", "/lobby")
	w.Get("/v1/rooms?scope=/lobby").Expect(200, `items.#.name=["lobby/stage"]`, "items.0.scope=/lobby/stage")
	first := w.Get("/v1/rooms?limit=1").Expect(200, "total=2", "items.0.name=arena")
	w.Get("/v1/rooms?cursor="+first.Text("nextCursor")).Expect(200, `items.#.name=["lobby/stage"]`, "nextCursor=null")
	rig.Eventually(t, "ada is listed as publishing", func() bool { return w.Get("/v1/participants?room=lobby/stage").Field("items.1.publishing").Bool() })
	w.Get("/v1/participants?room=lobby/stage").Expect(200,
		`items.#.user=["bob#screen","ada"]`, "items.#.muted=[true,false]", "items.0.publishing=false", "items.1.name=Ada")
	w.Get("/v1/participants?room=nowhere").Expect(200, "items=[]")
	w.livekit.Kill()
	equal(t, "Retry-After", w.Get("/v1/rooms").Expect(503, "code=unavailable").Header.Get("Retry-After"), "1")
}

func TestEveryRoomNameThatLiveKitTakesWorks(t *testing.T) {
	w := start(t)
	names := []string{"/k3J+x/9aQ", "/", "//", " ", "a\tb", "line\nbreak", "nul\x00", "..", "%2f?#", "İ" + strings.Repeat("Ⱥ", 127)}
	for _, name := range names {
		call.Open(t, w.ProxyURL(), w.token(name, "ada"))
		w.admin.Await(name, "ada")
		w.Get("/v1/participants?room="+url.QueryEscape(name)).Expect(200, "items.0.user=ada")
	}
	w.key("/lobby", "token").Post("/v1/token", tokenRequest("/lobby", "ada")).Expect(403)
	w.Get("/v1/users/ada/connections").Expect(200, fmt.Sprint("total=", len(names)))
	w.issue("ban", "ada", "/").Expect(201, fmt.Sprint("enforcement.removed=", len(names)), "enforcement.pending=false")
	for _, name := range names {
		w.ask(name, "ada").Expect(403)
	}
}
