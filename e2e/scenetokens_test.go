package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestAWorldAdmitsItsOwnerAndItsAccessList(t *testing.T) {
	owner, guest, stranger, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0")
	o.world("open.eth", owner.Address, unrestricted)
	o.world("club.eth", owner.Checksummed, object{"type": "allow-list", "wallets": []string{guest.Checksummed}})
	o.world("empty.eth", owner.Address, object{"type": "allow-list", "wallets": []string{}})
	o.world("secret.eth", owner.Address, object{"type": "shared-secret", "wallets": []string{guest.Address}})
	w := startAPI(t, decentraland, o.settings())
	for realm, want := range map[string][3]int{
		"open.eth": {200, 200, 200}, "Club.ETH": {200, 200, 401}, "empty.eth": {200, 401, 401}, "secret.eth": {200, 401, 401}, "none.eth": {404, 404, 404},
	} {
		for i, wallet := range []*rig.Wallet{owner, guest, stranger} {
			w.askScene(wallet, realm, "bafk").Expect(want[i])
		}
	}
}

func TestAWorldsNameStandsForItsOnlyScene(t *testing.T) {
	user, o := rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "3,3")
	o.world("arena.dcl.eth", "", unrestricted)
	o.set("/worlds/world/arena.dcl.eth/about", object{"configurations": object{"scenesUrn": []string{"urn:decentraland:entity:bafk?=&baseUrl=https://example.com/contents/"}}})
	o.set("/worlds/world/bare.eth/about", object{"configurations": object{"scenesUrn": []string{}}})
	w := startAPI(t, decentraland, o.settings())
	_, token := adapterOf(w.askScene(user, "Arena.dcl.eth", "arena.DCL.eth"))
	equal(t, "the room", claimsOf(t, token).Get("video.room").String(), "world-scene-room-arena.dcl.eth-bafk")
	w.issue("ban", user.Address, "/arena.dcl.eth/3,3")
	w.askScene(user, "arena.dcl.eth", "arena.dcl.eth").Expect(403)
	w.askScene(user, "bare.eth", "bare.eth").Expect(404)
	w.askScene(user, "none.eth", "none.eth").Expect(404)
	w.askScene(user, "none.eth", "arena.dcl.eth").Expect(400)
}

func TestLocalPreviewSkipsLookUpsAndNotPlatformBans(t *testing.T) {
	user, o := rig.NewWallet(t), newOutside(t)
	w := startAPI(t, decentraland, o.settings(), rig.Settings{"ALLOW_LOCAL_PREVIEW": "true"})
	_, token := adapterOf(w.askScene(user, "LocalPreview", "b64-L2hvbWUv+A=="))
	equal(t, "the room", claimsOf(t, token).Get("video.room").String(), "scene-LocalPreview:b64-L2hvbWUv+A==")
	w.askScene(user, "preview", "bafk").Expect(200)
	w.askScene(user, "preview", "a:bafk").Expect(400)
	equal(t, "look-ups", o.callCount(), 0)
	w.issue("ban", user.Address, "/")
	w.askScene(user, "preview", "bafk").Expect(403)
}

func TestPrivateMessagesAndTheDenyList(t *testing.T) {
	shy, plain, denied, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.set("/v1/users/"+shy.Address+"/privacy-settings", object{"private_messages_privacy": "only_friends"})
	o.set("/denylist.json", object{})
	w := startAPI(t, decentraland, rig.Settings{"SOCIAL_SERVICE_URL": o.url, "DENYLIST_JSON_URL": o.url + "/denylist.json"})
	ask := func(wallet *rig.Wallet, signer string) rig.Answer {
		return w.As(wallet.Signs(object{"signer": signer})).Get("/private-messages/token")
	}
	ask(plain, "dcl:explorer").Expect(503, "error~deny list")
	o.set("/denylist.json", object{"users": []object{{"wallet": denied.Checksummed}}})
	rig.Eventually(t, "the deny list is read", func() bool { return ask(denied, "dcl:explorer").Status == 401 })
	w.askScene(denied, "main", "bafk").Expect(401, "error~deny list")

	for wallet, want := range map[*rig.Wallet]string{shy: "only_friends", plain: "all"} {
		_, token := adapterOf(ask(wallet, "dcl:explorer"))
		equal(t, "the metadata", claimsOf(t, token).Get("metadata").String(), `{"private_messages_privacy":"`+want+`"}`)
		equal(t, "the grant", claimsOf(t, token).Get("video").Raw,
			`{"roomJoin":true,"room":"private-messages","canPublish":false,"canSubscribe":true,"canPublishData":true,"canUpdateOwnMetadata":false}`)
	}
	ask(plain, "another").Expect(400, "error~signer")
	w.issue("ban", plain.Address, "/")
	ask(plain, "dcl:explorer").Expect(403)
}

func TestAnOutageIsA503AndAKnownSceneKeepsWorking(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]http.HandlerFunc{
		"slow": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"500":  answerWith(500, "{}"), "401": answerWith(401, ""), "html": answerWith(200, "<html>"), "null": answerWith(200, "null"),
		"other JSON": answerWith(200, `{"hello":"world"}`), "endless": answerWith(200, "["+strings.Repeat(" ", 9<<20)+"]"),
	} {
		t.Run(name, func(t *testing.T) {
			owner, user, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
			o.deploy("known", "0,0")
			o.deploy("other", "5,5")
			o.land("0,0", object{"owner": owner.Address})
			o.world("arena.eth", owner.Address, unrestricted)
			w := start(t, decentraland, o.settings(), rig.Settings{"GATEHOUSE_ETH_RPC_URL": o.url})
			w.askScene(user, "main", "other").Expect(200)
			w.askScene(user, "arena.eth", "known").Expect(200)
			w.inScene(owner, "main", "known").Get("/scene-bans").Expect(200)
			contract := rig.NewWallet(t)
			contract.Delegate(contract.Checksummed, "ECDSA_EIP_1654_EPHEMERAL", time.Now().Add(time.Hour), rig.PersonalHash)

			o.fail(fault)
			w.askScene(user, "main", "known").Expect(200)
			w.askScene(user, "arena.eth", "known").Expect(200)
			explorer := func(wallet *rig.Wallet, realm, scene string) rig.Client {
				return w.As(wallet.Signs(object{"realmName": realm, "sceneId": scene}))
			}
			requests := []struct {
				client rig.Client
				path   string
				body   any
			}{
				{explorer(user, "main", "unknown"), "/get-scene-adapter", nil},
				{explorer(user, "arena.eth", "unknown"), "/get-scene-adapter", nil},
				{explorer(user, "new.eth", "known"), "/get-scene-adapter", nil},
				{explorer(user, "new.eth", "new.eth"), "/get-scene-adapter", nil},
				{explorer(contract, "main", "known"), "/get-scene-adapter", nil},
				{w.inScene(owner, "main", "other"), "/scene-bans", banning(user)},
				{w.inScene(user, "arena.eth", "known"), "/scene-bans", banning(owner)},
				{w.inScene(owner, "main", "known"), "/scene-bans", object{"banned_name": "Troll"}},
			}
			answers := make(chan string)
			for _, r := range requests {
				go func() {
					answer, err := r.client.Try(http.MethodPost, r.path, r.body)
					answers <- fmt.Sprint(answer.Status, " ", answer, err)
				}()
			}
			for range requests {
				if answer := <-answers; !strings.HasPrefix(answer, "503") {
					t.Error(answer)
				}
			}
		})
	}
}
