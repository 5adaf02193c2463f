package e2e

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func TestOnlyTheAuthoritativeServerGetsItsIdentity(t *testing.T) {
	server, stranger, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0")
	w := start(t, decentraland, o.settings(), rig.Settings{"AUTHORITATIVE_SERVER_ADDRESS": server.Checksummed, "ALLOW_LOCAL_PREVIEW": "true"})
	ask := func(wallet *rig.Wallet, signer, realm, scene string) rig.Answer {
		return w.As(wallet.Signs(merged(sceneMetadata(realm, scene), object{"signer": signer}))).Post("/get-server-scene-adapter", nil)
	}
	const asServer = "dcl:authoritative-server"
	url, token := adapterOf(ask(server, asServer, "main", "bafk"))
	call.Open(t, url, token)
	w.admin.Await("scene-main:bafk", "authoritative-server")
	_, visitors := adapterOf(w.askScene(stranger, "main", "bafk"))
	equal(t, "its rights", claimsOf(t, token).Get("video").Raw, claimsOf(t, visitors).Get("video").Raw)

	_, token = adapterOf(ask(server, "decentraland-kernel-scene", "Arena.dcl.eth", "bafk"))
	equal(t, "a world's room", claimsOf(t, token).Get("video.room").String(), "world-scene-room-arena.dcl.eth-bafk")
	_, token = adapterOf(ask(stranger, asServer, "LocalPreview", "b64-L2hvbWU="))
	equal(t, "a preview's room", claimsOf(t, token).Get("video.room").String(), "preview-b64-L2hvbWU=")

	ask(stranger, asServer, "main", "bafk").Expect(401)
	ask(server, "dcl:explorer", "main", "bafk").Expect(400)
	ask(server, asServer, "main", "bafknone").Expect(404)
	w.issue("ban", stranger.Address, "/")
	ask(stranger, asServer, "LocalPreview", "b64-x").Expect(403)
}

func TestAPrivacySettingReachesAConnectedWallet(t *testing.T) {
	wallet := rig.NewWallet(t)
	w := start(t, decentraland)
	change := func(c rig.Client, privacy string) rig.Answer {
		return c.Do(http.MethodPatch, "/users/"+wallet.Checksummed+"/private-messages-privacy", object{"private_messages_privacy": privacy})
	}
	social := w.As(rig.Bearer(serviceToken))
	change(social, "all").Expect(400, "error~not connected")
	call.Open(t, w.ProxyURL(), w.token("private-messages", wallet.Address, object{"participant_metadata": `{"other":1}`}))
	before := w.admin.Await("private-messages", wallet.Address).GetPermission().String()

	change(w.As(), "only_friends").Expect(401)
	change(social, "nobody").Expect(400, "error~only_friends")
	change(social, "ONLY_FRIENDS").Expect(204)
	after := w.admin.Await("private-messages", wallet.Address, func(p *lk.ParticipantInfo) bool {
		return p.GetMetadata() == `{"other":1,"private_messages_privacy":"only_friends"}`
	})
	equal(t, "the permissions", after.GetPermission().String(), before)
}

func TestAnyoneSeesWhoIsInASceneAndCannotLoadLiveKit(t *testing.T) {
	wallet, o := rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0", "0,1")
	w := start(t, decentraland, o.settings())
	for _, room := range []string{"scene-main:bafk", "world-scene-room-arena.dcl.eth-bafk", "world-other.eth"} {
		w.lurk(room, wallet.Checksummed)
		w.lurk(room, "authoritative-server")
	}
	ask := func(query string) rig.Answer { return w.As().Get("/scene-participants?" + query) }
	for _, query := range []string{"pointer=0,1", "pointer=0%2C0&realm_name=Arena.dcl.eth", "realm_name=other.eth"} {
		ask(query).Expect(200, "ok=true", `data.addresses=["`+wallet.Address+`"]`)
	}
	ask("pointer=0,0&realm_name=empty").Expect(200, "data.addresses=[]")
	ask("pointer=9,9").Expect(404)
	for _, query := range []string{"", "realm_name=main", "pointer=here"} {
		ask(query).Expect(400)
	}

	began, answered := time.Now(), 0
	for i := range 300 {
		if ask(fmt.Sprintf("realm_name=w%d.eth", i)).Status == 200 {
			answered++
		}
	}
	if allowed := 20 + 10*time.Since(began).Seconds(); float64(answered) > allowed {
		t.Errorf("strangers caused %d look-ups, and may cause %.0f", answered, allowed)
	}
}
