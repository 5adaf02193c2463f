package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func sceneMetadata(realm, scene string) object {
	return object{"signer": "decentraland-kernel-scene", "realm": object{"serverName": realm, "hostname": "localhost"}, "sceneId": scene, "parcel": "99,99"}
}

func (w *world) inScene(wallet *rig.Wallet, realm, scene string) rig.Client {
	return w.As(wallet.Signs(sceneMetadata(realm, scene)))
}

func (o *outside) land(parcel string, rights object) {
	o.set("/lambdas/parcels/"+strings.Replace(parcel, ",", "/", 1)+"/operators",
		merged(object{"owner": nil, "operator": nil, "updateOperator": nil, "updateManagers": []string{}, "approvedForAll": []string{}}, rights))
}

func (o *outside) world(name, owner string, access object, deployers ...string) {
	o.set("/worlds/world/"+name+"/permissions", object{"owner": owner, "permissions": object{
		"access": access, "deployment": object{"type": "allow-list", "wallets": deployers}, "streaming": object{"type": "allow-list"},
	}})
}

// grant gives a wallet a right on some parcels of arena.dcl.eth, or with none on all.
func (o *outside) grant(right, wallet string, parcels ...string) {
	o.set(fmt.Sprintf("/worlds/world/arena.dcl.eth/permissions/%s/address/%s/parcels", right, wallet), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		limit, _ := strconv.Atoi(r.FormValue("limit"))
		offset, _ := strconv.Atoi(r.FormValue("offset"))
		_ = json.NewEncoder(w).Encode(object{"total": len(parcels), "parcels": parcels[offset:min(len(parcels), offset+min(limit, 100))]})
	}))
}

func (o *outside) profile(wallet *rig.Wallet, name string, claimed bool) {
	o.set("/lambdas/profiles/"+wallet.Address, object{"avatars": []object{{"name": name, "hasClaimedName": claimed, "ethAddress": wallet.Checksummed}}})
	if claimed {
		o.set("/lambdas/names/"+name+"/owner", object{"owner": wallet.Checksummed})
	}
}

var unrestricted = object{"type": "unrestricted"}

func banning(wallet *rig.Wallet) object { return object{"banned_address": wallet.Checksummed} }

func (w *world) awaitMetadata(room, path, want string) {
	w.t.Helper()
	rig.Eventually(w.t, room+" has "+path+" "+want, func() bool { return gjson.Get(w.admin.Metadata(room), path).Raw == want })
}

func TestASceneBanIsASanctionLikeAnyOtherAndOutlastsARedeploy(t *testing.T) {
	owner, troll, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafkold", "0,0", "0,1")
	o.deploy("bafknew", "0,1", "0,0")
	o.world("arena.dcl.eth", owner.Checksummed, unrestricted)
	o.profile(troll, "Troll", true)
	w := start(t, decentraland, o.settings())
	const room = "world-scene-room-arena.dcl.eth-bafkold"
	w.admin.CreateRoom(room, `{"theirs":1}`)
	connected, scene := w.joinAt(adapterOf(w.askScene(troll, "arena.dcl.eth", "bafkold"))), w.inScene(owner, "Arena.dcl.eth", "bafkold")

	scene.Post("/scene-bans", object{"banned_name": "Troll"}).Expect(204)
	scene.Post("/scene-bans", banning(troll)).Expect(204)
	connected.AwaitGone()
	equal(t, "the metadata", w.admin.Metadata(room), `{"bannedAddresses":["`+troll.Address+`"],"sceneAdmins":["`+owner.Address+`"],"theirs":1}`)
	w.Get("/v1/sanctions").Expect(200, "total=1", "items.0.scope=/arena.dcl.eth/0,0", "items.0.issuedBy="+owner.Address)
	w.Get("/v1/events").Expect(200, `items.#.type=["ban"]`)
	w.Get("/worlds/arena.dcl.eth/parcels/0,0/users/"+troll.Address+"/ban-status").Expect(200, "isBanned=true")
	scene.Get("/scene-bans").Expect(200, `results=[{"bannedAddress":"`+troll.Address+`","name":"Troll"}]`, "total=1", "page=1", "pages=1", "limit=100")
	scene.Post("/scene-bans", object{"banned_name": "Nobody"}).Expect(404)
	scene.Post("/scene-bans", object{"banned_name": "../../worlds/contents/bafkold?"}).Expect(404)
	scene.Post("/scene-bans", object{"banned_address": "ada"}).Expect(400, "error~banned_address")
	scene.Post("/scene-bans", object{}).Expect(400)
	scene.Post("/scene-bans", banning(owner)).Expect(400)

	redeployed := w.inScene(owner, "arena.dcl.eth", "bafknew")
	w.askScene(troll, "arena.dcl.eth", "bafknew").Expect(403)
	redeployed.Get("/scene-bans/addresses").Expect(200, `results=["`+troll.Address+`"]`)
	w.issue("ban", troll.Address, "/arena.dcl.eth")
	for range 2 {
		redeployed.Do(http.MethodDelete, "/scene-bans", banning(troll)).Expect(204)
	}
	w.askScene(troll, "arena.dcl.eth", "bafknew").Expect(403, "scope=/arena.dcl.eth")
	w.awaitMetadata(room, "bannedAddresses", "[]")
}

func TestARightCountsOnlyOnTheParcelsThatItIsHeldOn(t *testing.T) {
	o, troll := newOutside(t), rig.NewWallet(t)
	owner, neighbour, deployer, streamer, elsewhere := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t)
	o.deploy("bafk", "0,0", "0,1", "-1,1")
	o.land("0,0", object{"owner": owner.Checksummed})
	o.land("0,1", object{"owner": owner.Address, "updateManagers": []string{neighbour.Checksummed}})
	o.world("arena.dcl.eth", owner.Address, unrestricted, deployer.Address, elsewhere.Address)
	var many []string
	for i := range 250 {
		many = append(many, fmt.Sprint("7,", i))
	}
	o.grant("deployment", deployer.Address, append(many, "-1, 1")...)
	o.grant("deployment", elsewhere.Address, many...)
	o.grant("streaming", streamer.Address)
	w := start(t, decentraland, o.settings())

	w.inScene(owner, "main", "bafk").Post("/scene-bans", banning(troll)).Expect(204)
	w.inScene(neighbour, "main", "bafk").Get("/scene-bans").Expect(200, "results=[]")
	w.inScene(neighbour, "main", "bafk").Post("/scene-bans", banning(troll)).Expect(204)
	w.inScene(neighbour, "main", "bafk").Post("/scene-bans", banning(owner)).Expect(400)
	w.inScene(deployer, "arena.dcl.eth", "bafk").Post("/scene-bans", banning(troll)).Expect(204)
	w.inScene(owner, "main", "bafk").Get("/scene-bans").Expect(200, "total=1")
	w.inScene(neighbour, "main", "bafk").Do(http.MethodDelete, "/scene-bans", banning(troll)).Expect(204)
	w.Get("/v1/sanctions").Expect(200, `items.#.scope=["/arena.dcl.eth/-1,1","/genesis/0,1","/genesis/0,0"]`, "items.#.active=[true,false,true]")

	w.inScene(streamer, "arena.dcl.eth", "bafk").Get("/scene-bans").Expect(200, "total=1")
	w.inScene(elsewhere, "arena.dcl.eth", "bafk").Post("/scene-bans", banning(troll)).Expect(401)
	w.inScene(deployer, "main", "bafk").Get("/scene-bans").Expect(401)
	w.inScene(troll, "arena.dcl.eth", "bafk").Get("/scene-admin").Expect(200, "#=2", "#.canBeRemoved=[false,false]")
	w.issue("ban", owner.Address, "/")
	w.inScene(owner, "main", "bafk").Get("/scene-bans").Expect(401)
}

func TestSceneAdminsAreModeratorsOfThePlace(t *testing.T) {
	owner, admin, troll, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0", "0,1")
	o.land("0,0", object{"owner": owner.Address})
	o.profile(admin, "Grace", true)
	o.profile(owner, "Own", false)
	w := start(t, decentraland, o.settings())
	w.admin.CreateRoom("scene-main:bafk", "")
	byOwner, byAdmin := w.inScene(owner, "main", "bafk"), w.inScene(admin, "main", "bafk")

	byAdmin.Post("/scene-admin", object{"admin": admin.Address}).Expect(401)
	byOwner.Post("/scene-admin", object{"name": "Grace"}).Expect(204)
	w.awaitMetadata("scene-main:bafk", "sceneAdmins", `["`+admin.Address+`","`+owner.Address+`"]`)
	w.Get("/v1/roles").Expect(200, "total=1", "items.0.role=moderator", "items.0.scope=/genesis/0,0")
	server := w.As(troll.Signs(merged(sceneMetadata("main", "bafk"), object{"signer": "dcl:authoritative-server"})))
	server.Get("/scene-admin?admin="+admin.Checksummed).Expect(200,
		"#=1", "0.name=Grace", "0.canBeRemoved=true", "0.added_by="+owner.Address, "0.active=true", "0.id~-", "0.place_id~0,0", "0.created_at~1")
	server.Get("/scene-admin?admin="+owner.Address).Expect(200, "0.name=Own#"+owner.Address[38:], "0.canBeRemoved=false")
	server.Post("/scene-bans", banning(admin)).Expect(400, "error~signer")

	w.As(admin.Signs(nil)).Post("/v1/sanctions", sanctionRequest("ban", owner.Address, "/genesis/0,0")).Expect(403, "code=protected")
	shared := object{"deviceIdentifier": "device-1"}
	w.askScene(troll, "main", "bafk", shared).Expect(200)
	byAdmin.Post("/scene-bans", banning(troll)).Expect(204)
	w.askScene(owner, "main", "bafk", shared).Expect(200)
	w.askScene(rig.NewWallet(t), "main", "bafk", shared).Expect(403)
	byOwner.Post("/scene-bans", banning(admin)).Expect(400)
	for _, wallet := range []*rig.Wallet{owner, admin, troll} {
		byAdmin.Post("/scene-admin", object{"admin": wallet.Address}).Expect(400)
	}
	byAdmin.Do(http.MethodDelete, "/scene-admin", object{"admin": owner.Address}).Expect(400)
	byOwner.Do(http.MethodDelete, "/scene-admin", object{"admin": admin.Address}).Expect(204)
	byOwner.Do(http.MethodDelete, "/scene-admin", object{"admin": admin.Address}).Expect(400)
	byAdmin.Get("/scene-bans").Expect(401)
	w.awaitMetadata("scene-main:bafk", "sceneAdmins", `["`+owner.Address+`"]`)
}

func TestRoomMetadataFollowsStartsV1AndExpiryWithinTheLimit(t *testing.T) {
	w := start(t, decentraland, webhooks)
	moderator := w.appoint("moderator", "/genesis/bafk")
	var items []object
	for i := range 2000 {
		items = append(items, sanctionRequest("ban", fmt.Sprintf("0x%040x", i), "/genesis/bafk"))
	}
	w.Post("/v1/sanctions/batch", object{"items": items[:1000]}).Expect(200)
	w.Post("/v1/sanctions/batch", object{"items": items[1000:]}).Expect(200)
	scene := w.inScene(moderator.Wallet, "main", "bafk")
	scene.Get("/scene-bans/addresses?limit=500&offset=1900").Expect(200, "total=2000", "limit=100", "page=20", "pages=20", "results.#=100")
	scene.Get("/scene-bans?offset=-1").Expect(400, "error~offset")

	const room = "scene-main:bafk"
	w.admin.CreateRoom(room, "")
	w.admin.CreateRoom("lobby", "")
	newest := fmt.Sprintf(`"0x%040x"`, 1999)
	w.awaitMetadata(room, "bannedAddresses.0", newest)
	w.awaitMetadata(room, "sceneAdmins.0", `"`+moderator.Address+`"`)
	equal(t, "it is within the limit", len(w.admin.Metadata(room)) <= 64000, true)

	ban := w.issue("ban", "0x"+strings.Repeat("f", 40), "/genesis/bafk", object{"duration": "1h"})
	w.awaitMetadata(room, "bannedAddresses.0", `"`+ban.Text("user")+`"`)
	w.Do(http.MethodPatch, "/v1/sanctions/"+ban.Text("id"), object{"duration": 1}).Expect(200)
	w.awaitMetadata(room, "bannedAddresses.0", newest)
	equal(t, "another room's metadata", w.admin.Metadata("lobby"), "")
}

func TestACapturedSceneWriteServesNoOtherBodyOnAnyReplica(t *testing.T) {
	t.Parallel()
	owner, troll, victim, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0")
	o.land("0,0", object{"owner": owner.Address})
	both := o.settings()
	both["GATEHOUSE_DECENTRALAND"] = "true"
	c := startCluster(t, both, both)
	metadata, err := json.Marshal(sceneMetadata("main", "bafk"))
	rig.Check(t, err)

	for i, first := range []struct {
		fault  http.HandlerFunc
		body   any
		status int
	}{{answerWith(500, ""), banning(troll), 503}, {nil, "not JSON", 400}, {nil, banning(troll), 204}} {
		headers := owner.Headers("POST", "/scene-bans", string(metadata), time.Now().Add(time.Duration(i)*time.Second))
		o.fail(first.fault)
		c.gates[min(i, 1)].As(rig.Replay(headers)).Post("/scene-bans", first.body).Expect(first.status)
		o.fail(nil)
		c.gates[1].As(rig.Replay(headers)).Post("/scene-bans", banning(victim)).Expect(401, "error~used before")
		headers.Set("X-Identity-Metadata", strings.Replace(string(metadata), "signer", "SIGNER", 1))
		c.gates[0].As(rig.Replay(headers)).Post("/scene-bans", banning(victim)).Expect(401, "error~used before")
	}
	c.gates[0].Get("/v1/sanctions").Expect(200, `items.#.user=["`+troll.Address+`"]`)

	// Strangers and unknown scenes leave nothing in the store.
	c.gates[1].inScene(troll, "main", "bafk").Post("/scene-bans", banning(victim)).Expect(401)
	c.gates[1].inScene(owner, "main", "unknown").Post("/scene-bans", banning(victim)).Expect(404)
	c.gates[1].askScene(owner, "arena.dcl.eth", "unknown").Expect(404)
	var rows int
	rig.Check(t, c.postgres.Connect(c.database).QueryRow(t.Context(), "SELECT (SELECT COUNT(*) FROM spent) + (SELECT COUNT(*) FROM scenes)").Scan(&rows))
	equal(t, "three signatures and one scene", rows, 4)
}

func TestRoomMetadataIsTriedAgainAfterAFailure(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	var updates atomic.Int64
	w := newWorld(t, config, decentraland, webhooks, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/UpdateRoomMetadata") && updates.Add(1) <= 2 {
			pass = answerWith(500, "")
		}
		pass.ServeHTTP(w, r)
	})).up()
	w.admin.CreateRoom("scene-main:bafk", "")
	w.awaitMetadata("scene-main:bafk", "bannedAddresses", "[]")
}
