package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestPlatformModerationHasThePublishedShapes(t *testing.T) {
	moderator, user := rig.NewWallet(t), rig.NewWallet(t)
	w := startAPI(t, decentraland, rig.Settings{"GATEHOUSE_MODERATORS": moderator.Address})
	published, succeeded, ours := describe(t, "testdata/platform-moderation.openapi.json"), map[string]bool{}, w.Inspect
	w.Inspect = func(r *http.Request, a rig.Answer) {
		ours(r, a)
		pattern, err := published.check(r, a)
		if err != nil {
			t.Errorf("%v, which departs from the published shape: %v", a, err)
		}
		succeeded[pattern] = succeeded[pattern] || a.Status < 300
	}
	signed, anyone, server := w.As(moderator.Signs(nil)), w.As(), w.As(rig.Bearer(serviceToken))
	bans, warnings := "/users/"+user.Checksummed+"/bans", "/users/"+user.Checksummed+"/warnings"
	parcel := "/worlds/Arena.dcl.eth/parcels/1%2C-2/users/" + user.Checksummed + "/ban-status"

	anyone.Get(bans).Expect(200, `data={"isBanned":false}`)
	server.Get(parcel).Expect(200, "isBanned=false")
	anyone.Get(parcel).Expect(401)
	anyone.Post(bans, object{"reason": "spam"}).Expect(401)
	w.As(user.Signs(nil)).Post(bans, object{"reason": "spam"}).Expect(403)
	w.As(user.Signs(nil)).Get("/bans").Expect(403)
	signed.Post(bans, object{"reason": "spam", "duration": 0}).Expect(400, "error~duration")
	signed.Post(bans, object{"reason": "spam", "duraton": 5}).Expect(400, "error~duraton")
	signed.Post(bans, object{}).Expect(400, "error~reason")

	ban := signed.Post(bans, object{"reason": "spam", "duration": 3600, "customMessage": "Bye"}).
		Expect(201, "data.bannedAddress="+user.Address, "data.bannedBy="+moderator.Address, "data.customMessage=Bye", "data.liftedAt=null")
	equal(t, "the duration", ban.Field("data.expiresAt").Time().Sub(ban.Field("data.bannedAt").Time()), time.Hour)
	anyone.Get(bans).Expect(200, "data.isBanned=true", "data.ban.reason=spam")
	server.Get(parcel).Expect(200, "isBanned=true")
	signed.Get("/bans").Expect(200, "data.#=1", "data.0.id="+ban.Text("data.id"))
	signed.Do(http.MethodDelete, bans, nil).Expect(204)
	signed.Do(http.MethodDelete, bans, nil).Expect(404)
	signed.Get("/bans").Expect(200, "data=[]")

	signed.Post(warnings, object{"reason": "first"}).Expect(201, "data.warnedAddress="+user.Address)
	signed.Post(warnings, object{"reason": "second"}).Expect(201)
	signed.Get(warnings).Expect(200, `data.#.reason=["second","first"]`)

	equal(t, "published operations", len(published.routes), 7)
	for pattern := range published.routes {
		equal(t, pattern+" succeeded", succeeded[pattern], true)
	}
}

func TestPlatformRoutesShareTheSanctionsOfV1AndKeepReasonsPrivate(t *testing.T) {
	w := startAPI(t, decentraland)
	user := rig.NewWallet(t).Address
	bans := "/users/" + user + "/bans"
	bearer, server := w.As(rig.Bearer(moderatorToken)), w.As(rig.Bearer(serviceToken))
	parcel := func(world, parcel string) rig.Answer {
		return server.Get("/worlds/" + world + "/parcels/" + parcel + "/users/" + user + "/ban-status")
	}

	w.issue("ban", user, "/arena.dcl.eth/0,0")
	w.issue("ban", user, "/other.dcl.eth")
	w.issue("kick", user, "/", object{"duration": "1h"})
	parcel("arena.dcl.eth", "0,0").Expect(200, "isBanned=true")
	parcel("arena.dcl.eth", "0,1").Expect(200, "isBanned=false")
	parcel("other.dcl.eth", "0,1").Expect(200, "isBanned=true")
	parcel("arena.dcl.eth", "here").Expect(400)
	w.As().Get(bans).Expect(200, "data.isBanned=false")
	server.Get("/users/"+user+"/ban-status").Expect(200, "isBanned=false")
	bearer.Get("/bans").Expect(200, "data=[]")

	w.issue("ban", user, "/", object{"message": "Bye"})
	w.As().Get(bans).Expect(200, "data.ban.reason=Bye")
	server.Get("/users/"+user+"/ban-status").Expect(200, "isBanned=true")
	bearer.Post(bans+"?moderator=Grace", object{"reason": "again"}).Expect(409)
	bearer.Do(http.MethodDelete, bans, nil).Expect(400, "error~moderator")
	bearer.Do(http.MethodDelete, bans+"?moderator=Grace", nil).Expect(204)

	ban := bearer.Post(bans+"?moderator=Grace", object{"reason": "public"}).Expect(201, "data.bannedBy=Grace", "data.expiresAt=null")
	w.Do(http.MethodPatch, "/v1/sanctions/"+ban.Text("data.id"), object{"reason": "private notes"}).Expect(200)
	w.As().Get(bans).Expect(200, "data.ban.reason=")

	server.Post("/users/"+user+"/connection-info", object{"deviceId": "d-12345678", "ipAddress": "192.0.2.1"}).Expect(204)
	server.Get("/bans").Expect(401)
	bearer.Get("/users/" + user + "/ban-status").Expect(401)
	bearer.Get("/v1/sanctions").Expect(401)
	w.As().Get("/users/nobody/bans").Expect(400, "error~address")
	equal(t, "ping", string(w.As().Get("/ping").Expect(200).Body), "/ping")
	if now := w.As().Get("/status").Expect(200, "version~", "commitHash~").Field("currentTime").Int(); time.Since(time.UnixMilli(now)).Abs() > rig.Patience {
		t.Fatalf("currentTime is %d", now)
	}
}

func TestSettingsMakeDurationsMillisecondsAndReasonsPrivate(t *testing.T) {
	w := startAPI(t, decentraland, rig.Settings{"GATEHOUSE_DECENTRALAND_DURATION_UNIT": "ms", "GATEHOUSE_PUBLIC_REASONS": "false"})
	bans := "/users/" + rig.NewWallet(t).Address + "/bans"
	ban := w.Post(bans, object{"reason": "spam", "duration": 90_000, "customMessage": "Bye"}).Expect(201, "data.reason=spam")
	equal(t, "the duration", ban.Field("data.expiresAt").Time().Sub(ban.Field("data.bannedAt").Time()), 90*time.Second)
	w.As().Get(bans).Expect(200, "data.ban.reason=Bye")
}

func TestAllPlatformBansAreListedPastAPage(t *testing.T) {
	w := startAPI(t, decentraland)
	var items []object
	for i := range 501 {
		items = append(items, sanctionRequest("ban", fmt.Sprintf("0x%040x", i), "/"))
	}
	w.Post("/v1/sanctions/batch", object{"items": items}).Expect(200)
	w.Get("/bans").Expect(200, "data.#=501", "data.500.bannedAddress=0x"+strings.Repeat("0", 40))
}

func TestDecentralandIsOffByDefault(t *testing.T) {
	w := startAPI(t)
	w.As(rig.NewWallet(t).Signs(object{"realmName": "main", "sceneId": "a"})).Post("/get-scene-adapter", nil).Expect(404)
	w.issue("ban", "ada", "/genesis")
	w.ask("island-1", "ada").Expect(201)
}
