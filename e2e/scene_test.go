package e2e

import (
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func (w *world) askScene(wallet *rig.Wallet, realm, scene string, more ...object) rig.Answer {
	w.t.Helper()
	metadata := merged(object{"realmName": realm, "sceneId": scene, "signer": "dcl:explorer"}, more...)
	return w.As(wallet.Signs(metadata)).Post("/get-scene-adapter", nil)
}

func adapterOf(a rig.Answer) (url, token string) {
	url, token, _ = strings.Cut(strings.TrimPrefix(a.Expect(200).Text("adapter"), "livekit:"), "?access_token=")
	return url, token
}

func (w *world) joinScene(wallet *rig.Wallet, scene string) *call.Participant {
	w.t.Helper()
	return w.joinAt(adapterOf(w.askScene(wallet, "main", scene)))
}

func TestAPlatformBanEndsTheCallAndALiftLetsTheSpeakerBack(t *testing.T) {
	moderator, speaker, listener := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t)
	w := start(t, decentraland, rig.Settings{"GATEHOUSE_MODERATORS": moderator.Address})
	speaking, listening := w.joinScene(speaker, "bafkplaza"), w.joinScene(listener, "bafkplaza")
	speaking.Speak()
	listening.AwaitSound(speaker.Address)

	signed, bans := w.As(moderator.Signs(nil)), "/users/"+speaker.Checksummed+"/bans"
	signed.Post(bans, object{"reason": "spam"}).Expect(201)
	if w.admin.Find("scene-main:bafkplaza", speaker.Address) != nil {
		t.Fatal("the speaker is still in the room when the ban is answered")
	}
	speaking.AwaitGone()
	equal(t, "hits before the request", w.banHits("platform", "token"), 0)
	w.askScene(speaker, "main", "bafkplaza").Expect(403, "code=banned")
	equal(t, "hits after it", w.banHits("platform", "token"), 1)
	equal(t, "hits of the enforcer", w.banHits("platform", "enforcer"), 1)

	signed.Do("DELETE", bans, nil).Expect(204)
	w.joinScene(speaker, "bafkplaza").Speak()
	listening.AwaitSound(speaker.Address)
	equal(t, "the listener stayed", listening.Connected(), true)
}

func TestAParcelBanEndsTheCallInThatSceneAlone(t *testing.T) {
	moderator, speaker, listener, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafkplaza", "0,0", "0,1")
	o.deploy("bafkpark", "5,5")
	w := start(t, decentraland, o.settings(), rig.Settings{"GATEHOUSE_MODERATORS": moderator.Address})
	inPlaza, inPark := w.joinScene(speaker, "bafkplaza"), w.joinScene(speaker, "bafkpark")
	listening, parkListening := w.joinScene(listener, "bafkplaza"), w.joinScene(listener, "bafkpark")
	inPlaza.Speak()
	inPark.Speak()
	listening.AwaitSound(speaker.Address)

	signed := w.As(moderator.Signs(nil))
	signed.Post("/v1/sanctions", sanctionRequest("ban", speaker.Address, "/genesis/0,1")).Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	inPlaza.AwaitGone()
	parkListening.AwaitSound(speaker.Address)
	w.askScene(speaker, "main", "bafkplaza", object{"parcel": "5,5"}).Expect(403, "scope=/genesis/0,1")
	w.askScene(speaker, "another-realm", "bafkplaza", object{"parcel": "0,0"}).Expect(403)
	w.askScene(speaker, "main", "bafkpark", object{"parcel": "0,1"}).Expect(200)
	equal(t, "hits", w.banHits("place", "token"), 2)

	signed.Post("/v1/sanctions/lift", sanctionRequest("ban", speaker.Address, "/genesis/0,1")).Expect(200)
	w.joinScene(speaker, "bafkplaza").Speak()
	listening.AwaitSound(speaker.Address)
	equal(t, "the others stayed", listening.Connected() && inPark.Connected(), true)
}

func TestASceneTokenIsForThatRoomAndAMicrophone(t *testing.T) {
	w, user := startAPI(t, decentraland), rig.NewWallet(t)
	url, token := adapterOf(w.askScene(user, "Arena.DCL.eth", "QmAbC"))
	equal(t, "the URL", url, w.ProxyURL())
	equal(t, "the identity", claimsOf(t, token).Get("sub").String(), user.Address)
	equal(t, "the grant", claimsOf(t, token).Get("video").Raw, `{"roomJoin":true,"room":"world-scene-room-arena.dcl.eth-QmAbC",`+
		`"canPublish":true,"canSubscribe":true,"canPublishData":true,"canPublishSources":["microphone"],"canUpdateOwnMetadata":true}`)

	w.issue("ban", user.Address, "/arena.dcl.eth/QmAbC")
	w.askScene(user, "arena.dcl.eth", "QmAbC").Expect(403)
	w.askScene(user, "arena.dcl.eth", "QmOther").Expect(200)
	w.askScene(user, "main", "").Expect(400, "error~sceneId")
	w.askScene(user, "main", "a:b").Expect(400, "error~sceneId")
	w.askScene(user, "main", "a", object{"signer": " Decentraland-Kernel-Scene"}).Expect(401)
	w.As().Post("/get-scene-adapter", nil).Expect(401)
}

func TestAScenesParcelsOutlastARedeployAnOutageAndARestart(t *testing.T) {
	user, other, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafkold", "0,0", "0,1")
	w := start(t, decentraland, o.settings())
	w.askScene(user, "main", "bafkold").Expect(200)
	w.askScene(other, "main", "bafkold").Expect(200)
	equal(t, "look-ups of one scene", o.callCount(), 1)
	w.askScene(user, "main", "bafknone").Expect(404)
	inOld, inUnknown := w.lurk("scene-main:bafkold", user.Address), w.lurk("scene-main:bafkunknown", user.Address)

	o.undeploy("bafkold")
	o.fail(answerWith(500, ""))
	w.Stop()
	w.Start()
	w.askScene(user, "main", "bafkold").Expect(200)
	w.askScene(user, "main", "bafknew").Expect(503)
	w.issue("ban", user.Address, "/genesis/0,1").Expect(201, "enforcement.removed=1", "enforcement.pending=true")
	inOld.AwaitGone()

	// Where places are not known, only a user with a place sanction is undecided.
	w.ask("scene-main:bafkunknown", user.Address).Expect(503)
	w.ask("scene-main:bafkunknown", other.Address).Expect(201)
	equal(t, "the undecided connection stays", inUnknown.Connected(), true)
	o.deploy("bafkunknown", "0,1")
	o.fail(nil)
	inUnknown.AwaitGone()
}
