package e2e

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (w *world) appeal(token string) rig.Answer {
	w.t.Helper()
	return w.As().Post("/v1/appeals", object{"token": token, "message": "It was not me."})
}

func (w *world) ownAppeal(token string) rig.Answer {
	w.t.Helper()
	return w.As().Post("/v1/appeals/status", object{"token": token})
}

func decide(by rig.Client, id string, granted bool, more ...object) rig.Answer {
	by.T.Helper()
	return by.Post("/v1/appeals/"+id+"/decide", merged(object{"granted": granted}, more...))
}

func TestABannedUserAppealsOnceOnAnyReplica(t *testing.T) {
	t.Parallel()
	c := startCluster(t, decentraland, decentraland)
	a, b := c.gates[0], c.gates[1]
	user := rig.NewWallet(t).Address
	a.issue("ban", user, "/", object{"actor": "grace", "message": "Bye"})
	token := a.ask("lobby", user).Expect(403).Text("appealToken")
	b.As(rig.Bearer(b.admin.Token("lobby", user))).Get("/rtc/validate").Expect(403, "appealToken="+token)
	for _, path := range []string{"/users/" + user + "/bans", "/users/" + user + "/ban-status", "/v1/users/" + user + "/status", "/v1/events"} {
		equal(t, path+" shows the token", strings.Contains(string(a.Get(path).Expect(200).Body), token), false)
	}
	a.issue("ban", "bob", "/")
	bobs := strings.Split(a.ask("lobby", "bob").Text("appealToken"), ".")
	parts := strings.Split(token, ".")
	for _, forged := range []string{token + "A", token[:len(token)-1], bobs[0] + ".." + parts[2], parts[0] + ".Ym9i." + parts[2], parts[0]} {
		a.appeal(forged).Expect(401)
	}

	b.Stop()
	b.Start()
	b.ownAppeal(token).Expect(200, "status=none", "sanction.message=Bye", "sanction.active=true")
	b.As().Post("/v1/appeals", object{"token": token, "message": strings.Repeat("x", 2001)}).Expect(400)
	id := b.appeal(token).Expect(201, "status=open").Text("id")
	a.appeal(token).Expect(409)
	a.Get("/v1/appeals?status=open").Expect(200, "total=1", "items.0.message=It was not me.", "items.0.sanction.reason=a private reason")
	equal(t, "the open appeals", a.Metric("gatehouse_open_appeals"), 1)

	decide(a.key("/lobby", "moderate"), id, true).Expect(403)
	decide(a.Client, id, true, object{"actor": user}).Expect(403, "error~own")
	a.Post("/v1/appeals/"+id+"/decide", object{}).Expect(400, "error~granted")
	decide(a.Client, id, true, object{"actor": "olga", "message": "Sorry"}).Expect(200, "status=granted", "sanction.liftedBy=olga")
	b.ask("lobby", user).Expect(201)
	decide(b.Client, id, false).Expect(409)
	outcome := string(b.ownAppeal(token).Expect(200, "status=granted", "answer=Sorry", "sanction.active=false").Body)
	for _, secret := range []string{"private reason", "grace", "olga", "admin"} {
		equal(t, "the user is told "+secret, strings.Contains(outcome, secret), false)
	}
	a.Get("/v1/events?limit=2").Expect(200, `items.#.type=["appeal_granted","unban"]`)

	// The token is for that ban alone.
	a.issue("ban", user, "/")
	a.appeal(token).Expect(409)
	a.appeal(a.ask("lobby", user).Text("appealToken")).Expect(201)
}

func TestAMutedModeratorAppealsFromTheNoticeAndCannotDecide(t *testing.T) {
	w := start(t)
	moderator := w.appoint("moderator", "/lobby")
	p := w.join("lobby", moderator.Address)
	w.issue("mute", moderator.Address, "/lobby")
	awaitNotices(t, p, mutedNotice)
	token := gjson.Get(p.Received("gatehouse.notice")[0], "appealToken").String()
	id := w.appeal(token).Expect(201, "sanction.kind=mute").Text("id")

	moderator.Get("/v1/appeals").Expect(200, "total=0")
	decide(moderator.Client, id, true).Expect(403, "error~own")
	sh := w.shell()
	sh.says("It was not me.", "appeals")
	sh.says("granted", "appeals", "grant", id)
	awaitNotices(t, p, mutedNotice, unmutedNotice)
	sh.fails("granted by admin already", "appeals", "deny", id)

	w.issue("kick", "ada", "/", object{"duration": "1h"})
	equal(t, "a kick's token", w.ask("lobby", "ada").Expect(403).Field("appealToken").Exists(), false)
}

func TestAnAccountThatAnothersBanHasCaughtAppealsForItselfAlone(t *testing.T) {
	w := start(t)
	w.ask("lobby", "troll", on("device-1")).Expect(201)
	w.issue("ban", "troll", "/")
	siblings := w.ask("lobby", "sibling", on("device-1")).Expect(403).Text("appealToken")
	trolls := w.ask("lobby", "troll").Expect(403).Text("appealToken")
	id := w.appeal(siblings).Expect(201).Text("id")
	w.Get("/v1/appeals").Expect(200, "items.0.user=sibling", "items.0.sanction.user=troll")
	decide(w.Client, id, true).Expect(200)
	w.ask("lobby", "sibling", on("device-1")).Expect(201)
	w.ownAppeal(siblings).Expect(200, "sanction.active=false")

	w.ask("lobby", "troll").Expect(403)
	decide(w.Client, w.appeal(trolls).Expect(201).Text("id"), false).Expect(200, "status=denied", "sanction.active=true")
	w.ask("lobby", "troll").Expect(403)
}

func TestACopyOfTheStoreHasTheQueueAndTakesItsTokens(t *testing.T) {
	w, postgres := startAPI(t), rig.SharedPostgres(t)
	w.issue("ban", "ada", "/")
	token := w.ask("lobby", "ada").Text("appealToken")
	w.appeal(token).Expect(201)
	w.report("eve", "bob", "lobby").Expect(201)
	w.Stop()
	url := postgres.URL(postgres.NewDatabase())
	w.shell().says("reports", "copy-store", w.Settings["GATEHOUSE_STORE"], url)

	copied := gateOn(t, url)
	copied.ownAppeal(token).Expect(200, "status=open")
	copied.Get("/v1/reports/queue").Expect(200, "total=1", "items.0.latest.0.reporter=eve", "items.0.connectedIn=null")
}
