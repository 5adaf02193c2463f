package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func on(device string) object { return object{"device": device} }

func TestABanCatchesOtherAccountsOnItsDevicesOneHopOnly(t *testing.T) {
	w := start(t)
	old := w.token("arena", "alt", on("device-1"))
	w.token("arena", "alt", on("device-2"))
	connected, elsewhere := w.lurk("arena", "alt"), w.lurk("other", "alt")
	w.token("arena", "troll", on(" DEVICE-1 "))
	ban := w.issue("ban", "troll", "/arena", object{"message": "Bye"}).Expect(201, "enforcement.removed=1")
	connected.AwaitGone()
	equal(t, "the alt stays in another world", elsewhere.Connected(), true)

	w.ask("arena", "alt").Expect(403, "code=banned", "message~you can appeal")
	w.As().Get("/rtc/validate?access_token=" + old).Expect(403)
	w.ask("other", "alt", on("device-1")).Expect(201)
	w.ask("arena", "flatmate", on("device-2")).Expect(201)
	w.ask("arena", "troll", on("device-3")).Expect(403)
	w.ask("arena", "buyer", on("device-3")).Expect(201)

	// An account that is first seen on the device after the ban is removed too.
	newcomer := w.lurk("arena", "newcomer")
	w.ask("arena", "newcomer", on("device-1")).Expect(403)
	newcomer.AwaitGone()

	status := "/v1/users/%s/status?scope=/arena&device=%s"
	w.Get(fmt.Sprintf(status, "troll", "device-1")).Expect(200, "banned=true", "suspectedAlt=false")
	w.Get(fmt.Sprintf(status, "unseen", "device-1")).Expect(200, "banned=true", "suspectedAlt=true", "ban.user=unseen", "ban.id="+ban.Text("id"))
	w.Get(fmt.Sprintf(status, "unseen", "")).Expect(200, "banned=false")
	w.Get(fmt.Sprintf(status, "alt", "")+"&fresh=true").Expect(200, "suspectedAlt=true")
	shown := string(w.Get("/v1/events").Expect(200, "total=1").Body) + string(w.Get("/v1/sanctions").Expect(200, "total=1").Body)
	equal(t, "an alt is listed", strings.Contains(shown, "newcomer"), false)
	equal(t, "a device id is stored", strings.Contains(strings.ToLower(w.storeBytes()), "device-1"), false)

	w.lift("ban", "alt", "/arena").Expect(200, "user=alt", "active=false", "liftedBy=admin")
	w.ask("arena", "alt", on("device-1")).Expect(201)
	w.Get("/v1/events?limit=1").Expect(200, "items.0.type=unban", "items.0.sanction.user=alt")
	w.Post("/v1/sanctions/lift", sanctionRequest("ban", "alt", "/arena")).Expect(404)
	w.Stop()
	w.Start()
	w.ask("arena", "alt", on("device-1")).Expect(201)
	w.ask("arena", "troll").Expect(403)
	w.ask("arena", "newcomer").Expect(403)
	w.ask("arena", "another", on("device-1")).Expect(403)

	w.lift("ban", "troll", "/arena")
	for _, user := range []string{"newcomer", "another", "yet-another"} {
		w.ask("arena", user, on("device-1")).Expect(201)
	}
}

func TestSomeDevicesCatchNobody(t *testing.T) {
	w := start(t, rig.Settings{"GATEHOUSE_DEVICE_MAX_USERS": "3"})
	ignored := []string{"", " ", "0", "00000000-0000-0000-0000-000000000000", "0x0000", "N/A", "Unknown", "null", "device-cafe"}
	for i := range 3 {
		w.token("arena", fmt.Sprint("guest", i), on("device-cafe"))
	}
	for _, device := range append(ignored, "device-own") {
		w.token("arena", "troll", on(device))
	}
	w.token("arena", "spared", on("device-spared"))
	w.issue("ban", "troll", "/")
	w.issue("ban", "spared", "/", object{"includeAlts": false}).Expect(201, "includeAlts=false")
	for _, device := range append(ignored, "device-spared") {
		w.ask("arena", "guest0", on(device)).Expect(201)
	}
	// Sharing after the ban does not wear it off.
	for i := range 6 {
		w.ask("arena", fmt.Sprint("alt", i), on("device-own")).Expect(403)
	}
}

func TestAKeysDevicesCountOnlyInItsScopeAndOnlyACoveringRoleExempts(t *testing.T) {
	w := start(t, rig.Settings{"GATEHOUSE_DEVICE_MAX_USERS": "4"})
	key := w.key("/arena", "token")
	ask := func(user, device string) { key.Post("/v1/token", tokenRequest("arena", user, on(device))).Expect(201) }
	ask("troll", "device-claimed")
	ask("framed", "device-real")
	padder := w.key("/third", "token")
	for i := range 5 {
		padder.Post("/v1/token", tokenRequest("third", fmt.Sprint("padding", i), on("device-real"))).Expect(201)
	}
	w.Post("/v1/roles", appointment("global", "moderator", "/")).Expect(201)
	w.Post("/v1/roles", appointment("local", "owner", "/arena")).Expect(201)
	w.token("other", "troll", on("device-real"))
	w.issue("ban", "troll", "/")

	w.ask("arena", "ada", on("device-claimed")).Expect(403, "scope=/arena")
	w.ask("other", "bob", on("device-claimed")).Expect(201)
	w.ask("arena", "framed").Expect(403)
	w.ask("other", "framed").Expect(201)
	w.ask("arena", "local", on("device-real")).Expect(403)
	w.ask("other", "global", on("device-real")).Expect(201)
	w.ask("other", "eve", on("device-real")).Expect(403)
	w.key("/arena", "moderate").Post("/v1/sanctions/lift", sanctionRequest("ban", "framed", "/arena")).Expect(403)
	w.lift("ban", "framed", "/")
	w.ask("arena", "framed").Expect(201)
}

func TestDevicesAreLearnedFromDecentralandAndAcrossReplicas(t *testing.T) {
	t.Parallel()
	settings := rig.Settings{"GATEHOUSE_REDIS_URL": rig.StartRedis(t).URL(), "GATEHOUSE_DECENTRALAND": "true"}
	c := startCluster(t, settings, settings)
	a, b, troll, alt := c.gates[0], c.gates[1], rig.NewWallet(t), rig.NewWallet(t)
	a.askScene(troll, "main", "a", object{"deviceIdentifier": "device-1"}).Expect(200)
	a.Post("/users/"+troll.Address+"/connection-info", object{"deviceId": "device-2"}).Expect(204)
	ban := b.issue("ban", troll.Address, "/")

	banned := func(device string) bool {
		return b.As(b.Auth, rig.Header("X-Device-Id", device)).Get("/users/" + alt.Address + "/ban-status").Expect(200).Field("isBanned").Bool()
	}
	rig.Eventually(t, "both devices are covered", func() bool { return banned("device-1") && banned("device-2") })
	equal(t, "another device is covered", banned("device-3"), false)
	b.askScene(alt, "main", "a", object{"deviceIdentifier": "device-2"}).Expect(403)
	rig.Eventually(t, "the other replica knows the account", func() bool { return a.askScene(alt, "main", "a").Status == 403 })
	a.As().Get("/users/"+alt.Address+"/bans").Expect(200, "data.isBanned=false")

	a.Do(http.MethodPatch, "/v1/sanctions/"+ban.Text("id"), object{"duration": 0.001}).Expect(200)
	b.askScene(alt, "main", "a", object{"deviceIdentifier": "device-2"}).Expect(200)
}

func TestADeviceIsForgottenUnlessABanRestsOnIt(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil)
	w := c.gates[0]
	w.token("arena", "later", on("device-2"))
	w.token("arena", "troll", on("device-1"))
	w.issue("ban", "troll", "/")
	w.Stop()
	w.Env = append(w.Env, "GATEHOUSE_DEVICE_RETENTION=1s")
	w.Start()
	conn := c.postgres.Connect(c.database)
	rig.Eventually(t, "the sightings are deleted", func() bool {
		var n int
		rig.Check(t, conn.QueryRow(t.Context(), "SELECT COUNT(*) FROM devices").Scan(&n))
		return n == 0
	})
	w.issue("ban", "later", "/")
	w.ask("arena", "ada", on("device-2")).Expect(201)
	w.ask("arena", "bob", on("device-1")).Expect(403)
}
