package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// behindProxy has the tests play the operator's front proxy.
var (
	behindProxy = rig.Settings{"GATEHOUSE_TRUSTED_PROXIES": "127.0.0.1, 10.0.0.0/8"}
	includeIP   = object{"includeIp": true}
)

const home, school = "203.0.113.7", "198.51.100.9"

func from(ip string) object { return object{"ip": ip} }

func (w *world) enterFrom(forwardedFor, room, user string) *call.Socket {
	w.t.Helper()
	s, status, err := call.Dial(w.t, w.ProxyURL()+"/rtc?protocol=15&access_token="+w.admin.Token(room, user), http.Header{"X-Forwarded-For": {forwardedFor}})
	if err != nil {
		w.t.Fatalf("opening the socket gave %d: %v", status, err)
	}
	w.admin.Await(room, user)
	return s
}

func (w *world) validateFrom(forwardedFor, user string) rig.Answer {
	w.t.Helper()
	return w.As(rig.Header("X-Forwarded-For", forwardedFor)).Get("/rtc/validate?access_token=" + w.admin.Token("lobby", user))
}

// tagsIn waits until that many in a room have a tag, and returns them by identity.
func (w *world) tagsIn(room string, want int) map[string]string {
	w.t.Helper()
	tags := map[string]string{}
	rig.Eventually(w.t, "the participants have their tags", func() bool {
		for _, p := range w.Get("/v1/participants?limit=500&room=" + room).Expect(200).Field("items").Array() {
			if tag := p.Get("ipTag").String(); tag != "" {
				tags[p.Get("identity").String()] = tag
			}
		}
		return len(tags) == want
	})
	return tags
}

func TestABanByAddressRemovesTheCrowdAndSparesTheRest(t *testing.T) {
	t.Parallel()
	c := startCluster(t, behindProxy, behindProxy)
	w, other := c.gates[0], c.gates[1]
	w.Post("/v1/roles", appointment("mia", "moderator", "/lobby")).Expect(201)
	crowd := []*call.Socket{call.Open(t, w.livekit.URL(), other.token("lobby", "direct", from(home)))}
	for i := range 24 {
		crowd = append(crowd, c.gates[i%2].enterFrom(fmt.Sprintf("192.0.2.%d, %s, 10.1.1.1", i, home), "lobby", fmt.Sprint("guest", i)))
	}
	other.token("lobby", "moved", from(home))
	spared := []*call.Socket{
		w.enterFrom(home, "lobby", "mia"), w.enterFrom(home, "arena", "elsewhere"),
		other.enterFrom(home+", "+school, "lobby", "framed"), other.enterFrom(school, "lobby", "moved"),
	}
	var tags map[string]string
	rig.Eventually(t, "the latest address counts", func() bool {
		tags = w.tagsIn("lobby", 28)
		return tags["moved"] == tags["framed"]
	})
	equal(t, "the crowd shares a tag", tags["guest1"] == tags["guest2"] && tags["direct"] == tags["mia"] && tags["guest1"] == tags["mia"], true)
	equal(t, "another address has it too", tags["framed"] == tags["mia"], false)

	w.Post("/v1/sanctions", sanctionRequest("ban", "guest1", "/lobby", includeIP, object{"dryRun": true})).
		Expect(200, "dryRun=true", "coverage.addresses=1", "coverage.others.total=24")
	two := []object{sanctionRequest("ban", "guest1", "/lobby", includeIP), sanctionRequest("ban", "guest2", "/lobby", includeIP)}
	w.Post("/v1/sanctions/batch", object{"dryRun": true, "items": two}).Expect(200, "items.#.sanction.coverage.others.total=[23,0]")
	w.Get("/v1/sanctions").Expect(200, "total=0")
	ban := w.issue("ban", "guest1", "/lobby", includeIP, object{"message": "Go away"}).
		Expect(201, "includeIp=true", "coverage.addresses=1", "enforcement.removed=25", "enforcement.pending=false")
	equal(t, "how long it covers them", ban.Field("ipExpiresAt").Time().Sub(ban.Field("issuedAt").Time()), 24*time.Hour)
	for _, s := range crowd {
		s.AwaitGone()
	}
	for _, g := range c.gates {
		g.ask("lobby", "fresh", from(home)).Expect(403, "code=banned", "message~you can appeal", "expiresAt="+ban.Text("ipExpiresAt"))
		g.ask("lobby", "fresh", from("::ffff:"+home)).Expect(403)
		g.validateFrom(school+", "+home, "fresh").Expect(403, "code=banned")
		g.Get("/v1/users/fresh/status?scope=/lobby&ip="+home).Expect(200, "banned=true", "suspectedAlt=true", "byAddress=true", "ban.user=fresh")
		g.ask("lobby", "guest2", from(school)).Expect(201)
		g.ask("lobby", "guest1", from(school)).Expect(403, "expiresAt=null")
		g.ask("lobby", "mia", from(home)).Expect(201)
		g.ask("arena", "fresh", from(home)).Expect(201)
	}
	expectConnected(t, spared...)

	other.ask("lobby", "sister", from(home)).Expect(403)
	other.lift("ban", "sister", "/lobby")
	w.enterFrom(home, "lobby", "sister")
	w.ask("lobby", "fresh", from(home)).Expect(403)
	other.lift("ban", "guest1", "/lobby")
	w.ask("lobby", "fresh", from(home)).Expect(201)
}

func TestTheSweepFindsADirectConnectionByItsTokensAddress(t *testing.T) {
	w := start(t, behindProxy, quickSweep)
	w.token("lobby", "eve", from(home))
	kept, bystander := w.token("lobby", "accomplice", from(home)), call.Open(t, w.livekit.URL(), w.token("lobby", "ada", from(school)))
	w.issue("ban", "eve", "/", includeIP)
	call.Dial(t, w.livekit.URL()+"/rtc?protocol=15&access_token="+kept, nil) //nolint:errcheck // The sweep may be quicker.
	rig.Eventually(t, "the sweep removes the accomplice", func() bool { return w.banHits("platform", "enforcer") > 0 })
	equal(t, "the accomplice is gone", w.admin.Find("lobby", "accomplice") == nil, true)
	expectConnected(t, bystander)
	if all := w.storeBytes() + w.Log() + string(w.Get("/v1/events").Body) + w.Metrics(); strings.Contains(all, home) || strings.Contains(all, "\xcb\x00\x71\x07") {
		t.Error("an address is stored, logged or shown")
	}
}

func TestTheAddressesOfABanHaveTheirOwnEndAndReach(t *testing.T) {
	w := startAPI(t, behindProxy)
	w.token("lobby", "plain", from("192.0.2.1"))
	w.issue("ban", "plain", "/").Expect(201, "coverage.addresses=0")
	w.ask("lobby", "x", from("192.0.2.1")).Expect(201)

	w.token("lobby", "six", from("2001:db8:1:2::1"))
	ban := w.issue("ban", "six", "/", includeIP, object{"duration": "1h", "ipDuration": "30d"})
	equal(t, "the addresses' end", ban.Text("ipExpiresAt"), ban.Text("expiresAt"))
	w.ask("lobby", "x", from("2001:db8:1:2:ffff::9")).Expect(403)
	w.ask("lobby", "x", from("2001:db8:1:3::1")).Expect(201)
	shortened := w.Do("PATCH", "/v1/sanctions/"+ban.Text("id"), object{"duration": "1m"}).Expect(200)
	refusal := w.ask("lobby", "y", from("2001:db8:1:2::2")).Expect(403, "expiresAt="+shortened.Text("expiresAt"))
	appeal := w.appeal(refusal.Text("appealToken")).Expect(201)
	w.Post("/v1/appeals/"+appeal.Text("id")+"/decide", object{"granted": true}).Expect(200)
	w.ask("lobby", "y", from("2001:db8:1:2::2")).Expect(201)
	w.ask("lobby", "six").Expect(403)

	w.token("lobby", "brief", from("192.0.2.2"))
	w.issue("ban", "brief", "/", includeIP, object{"ipDuration": 0.2}).Expect(201, "coverage.addresses=1")
	rig.Eventually(t, "the address is free", func() bool { return w.ask("lobby", "x", from("192.0.2.2")).Status == 201 })
	w.ask("lobby", "brief").Expect(403)

	for i := range 20 {
		w.token("lobby", "roamer", from(fmt.Sprint("198.18.0.", i)))
	}
	w.issue("ban", "roamer", "/", includeIP).Expect(201, "coverage.addresses=16", "coverage.addressesLeftOut=4")

	for cause, body := range map[string]object{
		"30 days":        sanctionRequest("ban", "x", "/", includeIP, object{"ipDuration": "31d"}),
		"ipDuration":     sanctionRequest("ban", "x", "/", includeIP, object{"ipDuration": "permanent"}),
		"with includeIp": sanctionRequest("ban", "x", "/", object{"ipDuration": "1h"}),
		"only to a ban":  sanctionRequest("mute", "x", "/", includeIP),
	} {
		w.Post("/v1/sanctions", body).Expect(400, "error~"+cause)
	}
	w.ask("lobby", "x", from(home+", "+school)).Expect(400, "error~ip")
	w.Post("/v1/sanctions/batch", object{"items": []object{sanctionRequest("ban", "x", "/", object{"dryRun": true})}}).Expect(400, "error~dryRun")
	w.Post("/v1/sanctions/batch", object{"dryRun": true, "items": []object{sanctionRequest("ban", "x", "/"), sanctionRequest("ban", "six", "/")}}).
		Expect(200, "items.#.status=[200,409]")
	w.ask("lobby", "x").Expect(201)
}

func TestAWorldsKeyNeitherFramesAnAddressNorLearnsOne(t *testing.T) {
	w := startAPI(t, behindProxy)
	arena := w.key("/arena", "token", "moderate")
	arena.Post("/v1/token", tokenRequest("arena", "eve", from(school))).Expect(201)
	w.issue("ban", "eve", "/", includeIP)
	w.ask("lobby", "pupil", from(school)).Expect(201)
	w.ask("arena", "other-pupil", from(school)).Expect(403)

	w.token("lobby", "ada", from(home))
	arena.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/arena", includeIP)).Expect(201, "coverage.addresses=0")
	arena.Post("/v1/token", tokenRequest("arena", "probe", from(home))).Expect(201)
}

func TestAddressesAreOffUntilTheProxiesAreNamed(t *testing.T) {
	w := start(t)
	w.token("lobby", "ada", from(home))
	w.enterFrom(home, "lobby", "ada")
	w.Get("/v1/participants?room=lobby").Expect(200, "items.0.ipTag=null")
	w.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/", includeIP)).Expect(400, "error~GATEHOUSE_TRUSTED_PROXIES")
	doctor(t, w.Gate, 1, "GATEHOUSE_JOIN_RATE=1").has("settings", "fault", "GATEHOUSE_TRUSTED_PROXIES")
	doctor(t, w.Gate, 1, "GATEHOUSE_TRUSTED_PROXIES=0.0.0.0/0").has("settings", "fault", "every client")
}

func TestAClientCannotChooseItsAddress(t *testing.T) {
	w, issuer := startWithIssuer(t, rig.Settings{"GATEHOUSE_TRUSTED_PROXIES": "none"})
	w.signedIn(issuer, "eve").Post("/v1/token", object{"room_name": "lobby", "ip": school}).Expect(403, "error~ip")
	w.signedIn(issuer, "eve").Post("/v1/token", object{"room_name": "lobby"}).Expect(201)
	w.issue("ban", "eve", "/", includeIP).Expect(201, "coverage.addresses=1")
	w.validateFrom(school, "fresh").Expect(403, "code=banned")
	w.signedIn(issuer, "fresh").Post("/v1/token", object{"room_name": "lobby"}).Expect(403, "code=banned")
	w.ask("lobby", "fresh").Expect(201) // A backend's own address is nobody's.
	doctor(t, w.Gate, 0).has("addresses", "ok")
	for range 5 {
		w.validateFrom(school, "fresh")
	}
	doctor(t, w.Gate, 0).has("addresses", "warning", "a proxy that is not trusted")
}

func TestLiveKitIsToldTheTrueAddress(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	var told atomic.Value
	w := newWorld(t, config, behindProxy, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasPrefix(r.URL.Path, "/rtc") {
			told.Store(r.Header.Get("Cf-Connecting-Ip") + r.Header.Get("X-Forwarded-For") + r.Header.Get("X-Real-Ip"))
		}
		pass.ServeHTTP(w, r)
	})).up()
	lies := http.Header{"X-Forwarded-For": {school, home + ", 10.0.0.1"}, "Cf-Connecting-Ip": {school}, "X-Real-Ip": {school}}
	_, _, err := call.Dial(t, w.ProxyURL()+"/rtc?protocol=15&access_token="+w.admin.Token("lobby", "ada"), lies)
	rig.Check(t, err)
	equal(t, "what LiveKit is told", fmt.Sprint(told.Load()), home)
}

func TestOneAddressBringsOnlySoManyNewUsers(t *testing.T) {
	t.Parallel()
	limited := with(behindProxy, rig.Settings{"GATEHOUSE_JOIN_RATE": "0.001", "GATEHOUSE_JOIN_BURST": "6"})
	c := startCluster(t, limited, limited)
	w, other := c.gates[0], c.gates[1]
	w.Post("/v1/roles", appointment("mia", "moderator", "/lobby")).Expect(201)
	other.enterFrom(school, "lobby", "regular")
	w.tagsIn("lobby", 1)
	for i := range 6 {
		w.token("lobby", fmt.Sprint("guest", i), from(home))
		w.validateFrom(home, fmt.Sprint("guest", i)).Expect(200)
	}
	refusal := w.ask("lobby", "one-more", from(home)).Expect(429, "code=rate_limited", "error~new users")
	equal(t, "it says when to retry", refusal.Header.Get("Retry-After") != "", true)
	w.validateFrom(school+", "+home, "one-more").Expect(429)
	for _, user := range []string{"guest0", "regular", "mia"} {
		w.ask("lobby", user, from(home)).Expect(201)
	}
	doctor(t, w.Gate, 0).has("addresses", "warning", "one address")
	w.ask("lobby", "one-more", from(school)).Expect(201)
	equal(t, "refusals", w.Metric("gatehouse_limit_hits_total", "limit=joins"), 2)
	equal(t, "new users", w.Metric("gatehouse_new_users_total"), 9)
}

func TestABanSaysWhichDevicesItLeavesOut(t *testing.T) {
	w := startAPI(t)
	for i := range 21 {
		w.token("lobby", fmt.Sprint("guest", i), on("device-of-the-raid"))
	}
	w.token("lobby", "guest0", on("device-at-home"))
	w.token("lobby", "brother", on("device-at-home"))
	w.issue("ban", "guest0", "/").Expect(201, "coverage.devices=1", "coverage.accounts=1", "coverage.devicesLeftOut=1")
	w.shell().says("left out, since too many users share them: 1", "ban", "guest1", "--reason", "raid")
}
