package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestASanctionIsIssuedReadChangedAndLifted(t *testing.T) {
	w := startAPI(t)
	ban := w.issue("ban", " ada ", "/Lobby/", object{"duration": "7 days", "message": "Cool off", "actor": "Grace", "source": "eu-1"}).
		Expect(201, "user=ada", "scope=/lobby", "active=true", "issuedBy=Grace", "source=eu-1", "channels=null", "liftedAt=null",
			"includeAlts=true", `enforcement={"removed":0,"updated":0,"pending":false}`)
	equal(t, "the duration", ban.Field("expiresAt").Time().Sub(ban.Field("issuedAt").Time()), 7*24*time.Hour)
	equal(t, "the length of a time", len(ban.Text("issuedAt")), len("2027-01-01T00:00:00.000Z"))
	path := "/v1/sanctions/" + ban.Text("id")

	refused := w.ask("lobby/stage", "ada").Expect(403, "code=banned", "message=Cool off", "scope=/lobby", "expiresAt="+ban.Text("expiresAt"))
	if strings.Contains(string(refused.Body), "reason") {
		t.Fatalf("a refusal shows the reason: %v", refused)
	}
	w.ask("lobby2", "ada").Expect(201)
	w.ask("lobby", "Ada").Expect(201)
	w.Get("/v1/users/ada/status?scope=/lobby/stage").Expect(200, "banned=true", "ban.id="+ban.Text("id"), "muted=false", "mute=null", "suspectedAlt=false")
	w.Get("/v1/users/ada/status").Expect(200, "banned=false", "ban=null")
	w.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/lobby")).Expect(409, "code=conflict")

	w.Do(http.MethodPatch, path, object{"reason": "worse"}).Expect(200, "reason=worse", "message=Cool off", "expiresAt="+ban.Text("expiresAt"))
	w.Do(http.MethodPatch, path, object{"duration": nil, "message": nil}).Expect(200, "reason=worse", "message=null", "expiresAt=null")
	w.ask("lobby", "ada").Expect(403, "message=null", "expiresAt=null")

	w.Post("/v1/sanctions/lift", sanctionRequest("ban", "ada", "/lobby/stage")).Expect(404, "code=not_found")
	w.lift("ban", "ada", "/lobby").Expect(200, "active=false", "liftedBy=admin", "liftReason=a private reason")
	w.ask("lobby", "ada").Expect(201)
	w.Post("/v1/sanctions/lift", sanctionRequest("ban", "ada", "/lobby")).Expect(404)
	w.Do(http.MethodPatch, path, object{"duration": "1h"}).Expect(409)
	w.Do(http.MethodPatch, path, object{"reason": "a mistake"}).Expect(200, "active=false")
	w.Get(path).Expect(200, "reason=a mistake", "active=false")
	w.Get("/v1/sanctions/nothing").Expect(404)
}

func TestATimedBanEndsByItselfAndMakesRoomForTheNext(t *testing.T) {
	w := startAPI(t)
	ban := w.issue("ban", "ada", "/", object{"duration": "1h"})
	w.ask("lobby", "ada").Expect(403)
	w.Do(http.MethodPatch, "/v1/sanctions/"+ban.Text("id"), object{"duration": 0.05}).Expect(200)
	rig.Eventually(t, "the ban ends", func() bool { return w.ask("lobby", "ada").Status == 201 })
	w.issue("ban", "ada", "/")
	w.Get("/v1/sanctions?user=ada").Expect(200, "items.#.active=[true,false]", "items.1.liftedAt=null")
}

func TestTwentyBansAtOnceMakeOneRecord(t *testing.T) {
	w := startAPI(t)
	statuses := make(chan int, 20)
	var wg sync.WaitGroup
	for range cap(statuses) {
		wg.Go(func() {
			answer, _ := w.Try(http.MethodPost, "/v1/sanctions", sanctionRequest("ban", "ada", "/"))
			statuses <- answer.Status
		})
	}
	wg.Wait()
	close(statuses)
	counts := map[int]int{}
	for status := range statuses {
		counts[status]++
	}
	equal(t, "the answers", fmt.Sprint(counts), "map[201:1 409:19]")
	w.Get("/v1/sanctions").Expect(200, "total=1")
}

func TestListsFilterAndPage(t *testing.T) {
	w := startAPI(t)
	w.issue("ban", "ada", "/lobby")
	w.issue("mute", "ada", "/lobby/stage", object{"actor": "grace"})
	w.issue("warning", "bob", "/lobby2").Expect(201, "active=false", "includeAlts=false")
	w.issue("ban", "bob", "/")
	w.lift("ban", "bob", "/")
	for query, want := range map[string]string{
		"":                         `["/","/lobby2","/lobby/stage","/lobby"]`,
		"user=ada":                 `["/lobby/stage","/lobby"]`,
		"scope=/Lobby":             `["/lobby/stage","/lobby"]`,
		"kind=ban":                 `["/","/lobby"]`,
		"kind=ban&active=true":     `["/lobby"]`,
		"active=false":             `["/","/lobby2"]`,
		"issuedBy=grace":           `["/lobby/stage"]`,
		"scope=/lobb_&limit=10000": `[]`,
	} {
		w.Get("/v1/sanctions?"+query).Expect(200, "items.#.scope="+want, "nextCursor=null")
	}
	first := w.Get("/v1/sanctions?limit=3").Expect(200, "total=4", "items.#=3")
	w.issue("warning", "eve", "/")
	w.Get("/v1/sanctions?limit=3&cursor="+first.Text("nextCursor")).Expect(200, `items.#.scope=["/lobby"]`, "nextCursor=null")
}

func TestSpellingsOfOneUserOrScopeAreOne(t *testing.T) {
	w := startAPI(t)
	wallet := rig.NewWallet(t)
	w.issue("ban", wallet.Checksummed, "/World.DCL.eth/-0, 05").Expect(201, "user="+wallet.Address, "scope=/world.dcl.eth/0,5")
	w.ask("WORLD.dcl.eth/0,5", "0X"+strings.ToUpper(wallet.Address[2:])).Expect(403)
	w.Get("/v1/users/"+wallet.Checksummed+"/status?scope="+url.QueryEscape("/world.dcl.ETH/ 0 ,5")).Expect(200, "banned=true")
	w.lift("ban", wallet.Address, "/world.dcl.eth/0,5")

	odd := `a/b?c%d "e" '; DROP TABLE sanctions;-- <b>é😀`
	w.issue("ban", odd, "/", object{"reason": odd + "\nline two"}).Expect(201, "user="+odd)
	w.Get("/v1/users/"+url.PathEscape(odd)+"/status?fresh=true").Expect(200, "banned=true", "ban.reason="+odd+"\nline two")
}

func TestBadInputIsNamedAndStoresNothing(t *testing.T) {
	w := startAPI(t)
	for _, c := range []struct {
		body  any
		names string
	}{
		{sanctionRequest("ban", "ada", "/", object{"duraton": "5m"}), "duraton"},
		{sanctionRequest("ban", "ada", "/", object{"Duration": "5m"}), "Duration"},
		{sanctionRequest("ban", "ada", "/", object{"duration": "soon"}), `duration "soon"`},
		{sanctionRequest("ban", "ada", "/", object{"duration": ""}), "duration"},
		{sanctionRequest("ban", "ada", "/", object{"duration": -1}), "negative"},
		{sanctionRequest("ban", "ada", "/", object{"duration": "101y"}), "100 years"},
		{sanctionRequest("ban", "ada", "/", object{"duration": true}), "duration"},
		{sanctionRequest("warning", "ada", "/", object{"duration": 5}), "duration"},
		{sanctionRequest("kick", "ada", "/", object{"duration": "permanent"}), "permanent"},
		{sanctionRequest("bann", "ada", "/"), "kind"},
		{sanctionRequest("ban", "", "/"), "user"},
		{sanctionRequest("ban", "a\x00b", "/"), "user"},
		{sanctionRequest("ban", strings.Repeat("x", 257), "/"), "user"},
		{sanctionRequest("ban", "ada", "/", object{"user": 7}), "user must be a string"},
		{sanctionRequest("ban", "ada", "/", object{"scope": nil}), "scope is required"},
		{sanctionRequest("ban", "ada", "lobby"), "scope"},
		{sanctionRequest("ban", "ada", "/a/b/c"), "scope"},
		{sanctionRequest("ban", "ada", "//"), "scope"},
		{sanctionRequest("ban", "ada", "/a\x00"), "scope"},
		{sanctionRequest("ban", "ada", "/", object{"reason": " "}), "reason"},
		{sanctionRequest("ban", "ada", "/", object{"reason": "a\x00"}), "reason"},
		{sanctionRequest("ban", "ada", "/", object{"reason": strings.Repeat("é", 1001)}), "reason"},
		{sanctionRequest("ban", "ada", "/", object{"message": strings.Repeat("é", 401)}), "message"},
		{sanctionRequest("ban", "ada", "/", object{"actor": "a\x00"}), "actor"},
		{sanctionRequest("ban", "ada", "/", object{"source": "a\nb"}), "source"},
		{sanctionRequest("ban", "ada", "/", object{"channels": []string{"voice"}}), "channels"},
		{sanctionRequest("mute", "ada", "/", object{"channels": []string{"video"}}), "channels"},
		{sanctionRequest("mute", "ada", "/", object{"channels": []string{}}), "channels"},
		{sanctionRequest("mute", "ada", "/", object{"channels": "voice"}), "channels must be a list"},
		{`{"kind":"ban","user":"ada","user":"bob","scope":"/","reason":"x"}`, `"user" is given twice`},
		{"{\"kind\":\"ban\",\"user\":\"a\xff\",\"scope\":\"/\",\"reason\":\"x\"}", "user"},
		{`{"kind":"ban","user":"ada","scope":"/","reason":"x"} {}`, "JSON"},
		{`{"kind":"ban"`, "JSON"}, {``, "JSON"}, {`[]`, "JSON"}, {`null`, "JSON"},
	} {
		w.Post("/v1/sanctions", c.body).Expect(400, "code=invalid", "error~"+c.names)
	}
	w.Post("/v1/sanctions?duration=5m", sanctionRequest("ban", "ada", "/")).Expect(400, "error~duration")
	w.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/", object{"reason": strings.Repeat("x", 10<<20)})).Expect(413, "code=too_large")
	w.Post("/v1/sanctions/lift", sanctionRequest("warning", "ada", "/")).Expect(400, "error~warning")
	w.Do(http.MethodPatch, "/v1/sanctions/x", object{"duration": "soon"}).Expect(400, "error~duration")
	for path, names := range map[string]string{
		"/v1/sanctions?limit=0": "limit", "/v1/sanctions?cursor=x": "cursor", "/v1/sanctions?usr=ada": "usr", "/v1/sanctions?kind=x": "kind",
		"/v1/sanctions?active=maybe": "active", "/v1/sanctions?issuedBy=%00": "issuedBy", "/v1/sanctions?user=%ff": "user",
		"/v1/sanctions?user=%zz": "query", "/v1/sanctions/%00": "id", "/v1/users/%00/status": "user", "/v1/users/a/status?scope=x": "scope",
		"/v1/participants": "room", "/v1/rooms?cursor=x": "cursor",
	} {
		w.Get(path).Expect(400, "error~"+names)
	}
	w.Get("/v1/sanctions").Expect(200, "total=0", "items=[]")
}

func TestABatchHasAResultForEachItem(t *testing.T) {
	w := start(t)
	ada, bob := w.lurk("lobby", "ada"), w.lurk("arena", "bob")
	passes := w.Metric("gatehouse_enforcement_passes_total", "trigger=sanction")
	w.Post("/v1/sanctions/batch", object{"items": []any{
		sanctionRequest("ban", "ada", "/"), sanctionRequest("ban", "ada", "/"), sanctionRequest("ban", "eve", "/", object{"duraton": 1}), 7, sanctionRequest("ban", "bob", "/arena"),
	}}).Expect(200, "items.#.status=[201,409,400,400,201]", "items.2.error~duraton", "items.#.sanction.enforcement.removed=[1,1]")
	ada.AwaitGone()
	bob.AwaitGone()
	equal(t, "passes", w.Metric("gatehouse_enforcement_passes_total", "trigger=sanction"), passes+1)

	var many []object
	for i := range 1001 {
		many = append(many, sanctionRequest("ban", fmt.Sprint("user", i), "/"))
	}
	w.Post("/v1/sanctions/batch", object{"items": many}).Expect(400, "error~1000")
	w.Post("/v1/sanctions/batch", object{"items": many[:1000]}).Expect(200, "items.999.status=201")
	w.Get("/v1/sanctions").Expect(200, "total=1002", "items.#=50")
	w.ask("lobby", "user999").Expect(403)
}
