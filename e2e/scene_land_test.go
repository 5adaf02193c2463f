package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (o *outside) leases(leases ...object) rig.Settings {
	o.set("/leases.json", leases)
	return rig.Settings{"GATEHOUSE_LAND_LEASES_URL": o.url + "/leases.json"}
}

func leaseOf(wallet *rig.Wallet, plots ...string) object {
	return object{"name": "a lease", "addresses": []string{wallet.Checksummed}, "plots": plots}
}

func TestALesseeHasAnOperatorsRightsOnTheirPlots(t *testing.T) {
	owner, lessee, troll, o := rig.NewWallet(t), rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0", "0,1")
	o.deploy("bafkother", "5,5")
	o.deploy("bafkworld", "0,1")
	o.land("0,0", object{"owner": owner.Address})
	o.world("arena.dcl.eth", owner.Address, unrestricted)
	w := start(t, decentraland, o.settings(), o.leases(leaseOf(lessee, "0,1")))

	w.inScene(lessee, "main", "bafk").Post("/scene-bans", banning(troll)).Expect(204)
	w.Get("/v1/sanctions").Expect(200, "total=1", "items.0.scope=/genesis/0,1")
	w.inScene(lessee, "main", "bafkother").Post("/scene-bans", banning(troll)).Expect(401)
	w.inScene(lessee, "arena.dcl.eth", "bafkworld").Post("/scene-bans", banning(troll)).Expect(401)
	byOwner := w.inScene(owner, "main", "bafk")
	byOwner.Post("/scene-bans", banning(lessee)).Expect(400)
	byOwner.Get("/scene-admin?admin="+lessee.Address).Expect(200, "#=1", "0.canBeRemoved=false")
	byOwner.Get("/scene-bans").Expect(200, "total=0")
}

func TestALargeSceneNeedsFewLookUpsAndARightCountsOnlyWhereItIsHeld(t *testing.T) {
	owner, neighbour, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	var parcels []string
	for i := range 1500 {
		parcels = append(parcels, fmt.Sprintf("%d,%d", i/50, i%50))
		o.land(parcels[i], object{"owner": owner.Address})
	}
	last := parcels[len(parcels)-1]
	o.land(last, object{"owner": neighbour.Address})
	o.deploy("bafk", parcels...)
	o.locked(func() { o.delay = 100 * time.Millisecond })
	w := start(t, decentraland, o.settings())
	byOwner, byNeighbour := w.inScene(owner, "main", "bafk"), w.inScene(neighbour, "main", "bafk")

	byOwner.Post("/scene-bans", banning(rig.NewWallet(t))).Expect(204)
	if calls := o.callCount(); calls > len(parcels)/3 {
		t.Errorf("the ban waited for %d look-ups", calls)
	}

	o.locked(func() { o.delay = 0 })
	troll := rig.NewWallet(t)
	byNeighbour.Post("/scene-bans", banning(troll)).Expect(204)
	w.Get("/v1/sanctions").Expect(200, `items.#.scope=["/genesis/`+last+`","/genesis/0,0"]`)
	byOwner.Post("/scene-bans", banning(neighbour)).Expect(400)
	byOwner.Do(http.MethodDelete, "/scene-bans", banning(troll)).Expect(204)
	byNeighbour.Get("/scene-bans/addresses").Expect(200, `results=["`+troll.Address+`"]`)
	w.inScene(rig.NewWallet(t), "main", "bafk").Get("/scene-bans").Expect(401)
	if calls := o.callCount(); calls > 2*len(parcels) {
		t.Errorf("five calls took %d look-ups", calls)
	}
}

func sortedAddresses(wallets ...*rig.Wallet) string {
	var addresses []string
	for _, wallet := range wallets {
		addresses = append(addresses, wallet.Address)
	}
	slices.Sort(addresses)
	return `["` + strings.Join(addresses, `","`) + `"]`
}

func TestARoomsSceneAdminsAreAllWhoMayModerateIt(t *testing.T) {
	var owner, operator, lessee, deployer, streamer, elsewhere *rig.Wallet
	for _, wallet := range []**rig.Wallet{&owner, &operator, &lessee, &deployer, &streamer, &elsewhere} {
		*wallet = rig.NewWallet(t)
	}
	o := newOutside(t)
	o.deploy("bafk", "0,0", "0,1")
	o.land("0,0", object{"owner": owner.Checksummed})
	o.land("0,1", object{"updateOperator": operator.Address})
	o.world("arena.dcl.eth", owner.Address, unrestricted, deployer.Address, elsewhere.Address)
	o.grant("deployment", deployer.Address)
	o.grant("deployment", elsewhere.Address, "9,9")
	o.set("/worlds/world/arena.dcl.eth/permissions/streaming/parcels", object{"total": 1, "addresses": []string{streamer.Address}})
	w := start(t, decentraland, webhooks, o.settings(), o.leases(leaseOf(lessee, "0,1"), leaseOf(elsewhere, "9,9")))
	const inGenesis, inWorld = "scene-main:bafk", "world-scene-room-arena.dcl.eth-bafk"
	w.admin.CreateRoom(inGenesis, "")
	w.admin.CreateRoom(inWorld, "")
	holders := sortedAddresses(owner, operator, lessee)
	w.awaitMetadata(inGenesis, "sceneAdmins", holders)
	w.awaitMetadata(inWorld, "sceneAdmins", sortedAddresses(owner, deployer, streamer))

	// A gate that has just started knows the last list only from the room.
	o.fail(answerWith(500, ""))
	w.Stop()
	w.Start()
	w.issue("ban", elsewhere.Address, "/genesis/0,1")
	w.awaitMetadata(inGenesis, "bannedAddresses", sortedAddresses(elsewhere))
	w.Post("/v1/roles", appointment(streamer.Address, "moderator", "/genesis/0,0")).Expect(201)
	w.awaitMetadata(inGenesis, "sceneAdmins", `["`+streamer.Address+`",`+holders[1:])
	w.Post("/v1/roles/revoke", appointment(streamer.Address, "moderator", "/genesis/0,0")).Expect(204)
	w.awaitMetadata(inGenesis, "sceneAdmins", holders)
}

func TestABanOnAnyParcelOfASceneShowsInItsBaseParcelsStatus(t *testing.T) {
	troll, visitor, o := rig.NewWallet(t), rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0", "0,1")
	o.deploy("bafkother", "5,5")
	w := startAPI(t, decentraland, o.settings())
	status := func(parcel string, wallet *rig.Wallet) rig.Answer {
		return w.As(rig.Bearer(serviceToken)).Get("/worlds/arena.dcl.eth/parcels/" + parcel + "/users/" + wallet.Address + "/ban-status")
	}
	w.issue("ban", troll.Address, "/arena.dcl.eth/0,1")
	status("0,0", visitor).Expect(200, "isBanned=false")
	equal(t, "look-ups for a wallet without a ban", o.callCount(), 0)
	status("0,0", troll).Expect(200, "isBanned=true")
	status("5,5", troll).Expect(200, "isBanned=false")
	status("7,7", troll).Expect(200, "isBanned=false")

	o.fail(answerWith(500, ""))
	status("0,1", troll).Expect(200, "isBanned=true")
	status("8,8", troll).Expect(503)
}

func TestTheHoldersWhoAreKnownAreListedWhileOthersAreNot(t *testing.T) {
	owner, o := rig.NewWallet(t), newOutside(t)
	o.deploy("bafk", "0,0")
	o.land("0,0", object{"owner": owner.Address})
	settings := o.leases()
	o.set("/leases.json", "no list")
	w := start(t, decentraland, webhooks, o.settings(), settings)
	w.admin.CreateRoom("scene-main:bafk", "")
	w.awaitMetadata("scene-main:bafk", "sceneAdmins", sortedAddresses(owner))
}
