package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func restriction(kind, scope string, more ...object) object {
	return merged(object{"kind": kind, "scope": scope, "reason": "a private reason"}, more...)
}

func (w *world) restrict(kind, scope string, more ...object) rig.Answer {
	w.t.Helper()
	return w.Post("/v1/restrictions", restriction(kind, scope, more...)).Expect(201)
}

func pathOf(restriction rig.Answer, action string) string {
	return "/v1/restrictions/" + restriction.Text("id") + "/" + action
}

func (w *world) admit(to rig.Answer, users ...string) rig.Answer {
	w.t.Helper()
	return w.Post(pathOf(to, "admit"), object{"users": users}).Expect(200)
}

// enter opens a connection without media, through the proxy.
func (w *world) enter(room, user string, query ...string) *call.Socket {
	w.t.Helper()
	s := call.Open(w.t, w.ProxyURL(), w.admin.Token(room, user), query...)
	if len(query) == 0 {
		w.admin.Await(room, user)
	}
	return s
}

func (w *world) validate(token string) rig.Answer {
	w.t.Helper()
	return w.As().Get("/rtc/validate?access_token=" + token)
}

// lull is a time in which nobody joins.
type lull struct{ from, to time.Time }

func newLull() lull {
	from := time.Now()
	time.Sleep(time.Second)
	return lull{from, time.Now()}
}

// lockSince asks for a lock on /lobby whose cut-off lies in a lull. A request that is slow to arrive would
// move the cut-off past it, which touches fewer and is then undone.
func (w *world) lockSince(l lull, more ...object) (answer rig.Answer) {
	w.t.Helper()
	rig.Eventually(w.t, "the cut-off lies in the lull", func() bool {
		lookBack := object{"lookBack": time.Since(l.from.Add(100 * time.Millisecond)).Seconds()}
		answer = w.Post("/v1/restrictions", restriction("lock", "/lobby", append(more, lookBack)...))
		if answer.Status >= 300 || answer.Field("cutOff").Time().Before(l.to) {
			return true
		}
		if answer.Status == 201 {
			w.Post(pathOf(answer, "lift"), nil).Expect(200)
		}
		return false
	})
	return answer
}

func expectConnected(t *testing.T, sockets ...*call.Socket) {
	t.Helper()
	for i, s := range sockets {
		equal(t, fmt.Sprint("socket ", i, " is connected"), s.Connected(), true)
	}
}

func TestALockThatLooksBackEndsARaidAndTheRegularsNoticeNothing(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	w, other := c.gates[0], c.gates[1]
	listener := w.audience("lobby/stage")
	regulars := []*call.Socket{w.enter("lobby", "ada"), other.enter("lobby/bar", "bob"), w.lurk("lobby", "cleo")}
	other.enter("lobby", "fled").Close()
	w.enter("lobby", "reloaded").Close()
	w.token("lobby", "scout")
	elsewhere := w.enter("arena", "outsider")

	before := newLull()
	regulars = append(regulars, other.enter("lobby", "reloaded"), w.enter("arena", "late"), elsewhere)
	var raiders []*call.Socket
	for i := range 5 {
		raiders = append(raiders, w.enter("lobby", fmt.Sprint("a", i)), other.enter("lobby/bar", fmt.Sprint("b", i)), w.lurk("lobby", fmt.Sprint("c", i)))
	}
	oldToken := w.token("lobby", "a0")

	w.lockSince(before, object{"dryRun": true}).
		Expect(200, "dryRun=true", "id=", "active=false", "touched.total=15", "touched.spared=6", "enforcement.removed=15", "regulars=7")
	w.Get("/v1/restrictions").Expect(200, "total=0")
	expectConnected(t, raiders...)

	lock := w.lockSince(before, object{"message": "Back <soon>", "duration": "1h"}).
		Expect(201, "appliesTo=newcomers", "active=true", "regulars=7", "enforcement.removed=15", "enforcement.pending=false")
	for _, raider := range raiders {
		raider.AwaitGone()
		equal(t, "what a raider is told", raider.Leave().GetReason(), lk.DisconnectReason_PARTICIPANT_REMOVED)
	}
	for _, g := range c.gates {
		for _, user := range []string{"a0", "fresh", "scout", "outsider"} {
			refusal := g.ask("lobby/stage", user).Expect(403, "code=locked", "message=Back <soon>", "scope=/lobby", "expiresAt="+lock.Text("expiresAt"))
			equal(t, "Retry-After", refusal.Header.Get("Retry-After"), "5")
			equal(t, "it tells the reason or offers an appeal", strings.Contains(string(refusal.Body), "private") || refusal.Field("appealToken").Exists(), false)
		}
		g.validate(oldToken).Expect(403, "code=locked")
		g.Get("/v1/users/a0/status?scope=/lobby/bar").Expect(200, "locked=true", "banned=false", "restriction.id="+lock.Text("id"))
		g.Get("/v1/users/fled/status?scope=/lobby/bar").Expect(200, "locked=false", "restriction=null")
		g.ask("arena", "a0").Expect(201)
	}
	regulars = append(regulars, w.enter("lobby/bar", "fled"))
	listener.AwaitSound("witness")
	equal(t, "notices to a regular", len(noticesOf(t, listener)), 0)
	expectConnected(t, regulars...)
	equal(t, "ban hits", w.Metric("gatehouse_ban_hits_total"), 0)
	equal(t, "locks in force", other.Metric("gatehouse_active_restrictions", "kind=lock"), 1)
	equal(t, "refused tokens", other.Metric("gatehouse_decisions_total", "via=token", "outcome=locked"), 4)

	other.Post(pathOf(lock, "lift"), object{"reason": "it is over"}).Expect(200, "active=false", "liftedBy=admin", "liftReason=it is over")
	w.ask("lobby", "a0").Expect(201)
	w.Post(pathOf(lock, "lift"), nil).Expect(409)
}

func TestARegularComesBackAfterTheGateIsKilled(t *testing.T) {
	w := start(t, built)
	w.enter("lobby", "ada").Close()
	rig.Eventually(t, "the stay is stored", func() bool { return strings.Contains(w.storeBytes(), "adalobbyPA_") })
	w.Kill()
	w.Start()
	lock := w.restrict("lock", "/lobby").Expect(201, "regulars=1")
	w.admit(lock, "bob")
	w.Kill()
	w.Start()
	w.enter("lobby", "ada")
	w.enter("lobby", "bob")
	w.ask("lobby", "eve").Expect(403, "code=locked")
}

func TestNoClaimMakesARegular(t *testing.T) {
	w := start(t, guilds, quickSweep)
	w.Post("/v1/roles", appointment("mia", "moderator", "/lobby")).Expect(201)
	w.Post("/v1/roles", appointment("pia", "owner", "/lobby/stage")).Expect(201)
	ada := w.enter("lobby", "ada")
	w.enter("lobby", "user_42_ab12").Close()
	w.restrict("lock", "/lobby")

	for _, identity := range []string{"ada#", "ada#screen", "ada ", "mia#x", "user_42_x#y", "pia"} {
		w.validate(w.admin.Token("lobby/stage", identity)).Expect(403, "code=locked")
		call.Dial(t, w.livekit.URL()+"/rtc?protocol=15&access_token="+w.admin.Token("lobby", identity), nil) //nolint:errcheck // The sweep may be quicker.
		rig.Eventually(t, "the sweep removes "+identity, func() bool { return w.admin.Find("lobby", identity) == nil })
	}
	w.validate(w.admin.Token("lobby", "eve", auth.VideoGrant{Hidden: true, RoomAdmin: true})+"&reconnect=1&sid=PA_x").Expect(403, "code=locked")
	w.ask("lobby", "eve", object{"participant_attributes": object{"lk.agent_name": "x", "sip.callID": "1"}}).Expect(403, "code=locked")

	phone, err := auth.NewAccessToken(w.livekit.Key, w.livekit.Secret).SetIdentity("sip_1").SetKind(lk.ParticipantInfo_SIP).
		SetVideoGrant(&auth.VideoGrant{RoomJoin: true, Room: "lobby"}).ToJWT()
	rig.Check(t, err)
	stayers := []*call.Socket{ada, w.enter("lobby", "user_42_other"), w.enter("lobby", "mia")}
	for _, token := range []string{
		phone, w.admin.IngressToken("lobby", "stream", "IN_1"),
		w.admin.Token("lobby", "helper", auth.VideoGrant{Agent: true}), w.admin.Token("lobby", "tape", auth.VideoGrant{Recorder: true}),
	} {
		stayers = append(stayers, call.Open(t, w.ProxyURL(), token))
	}
	w.awaitSweeps()
	expectConnected(t, stayers...)
}

func TestARegularsSecondConnectionIsHersToo(t *testing.T) {
	t.Parallel()
	c := startCluster(t, quickSweep, quickSweep)
	c.gates[0].enter("lobby", "ada")
	c.gates[0].restrict("lock", "/lobby")
	sockets := []*call.Socket{c.gates[0].enter("lobby", "ada", "publish", "screen"), c.gates[1].enter("lobby", "ada", "publish", "phone")}
	// The sweep that has found a newcomer has looked at everyone before them.
	for range 2 {
		call.Dial(t, c.gates[0].livekit.URL()+"/rtc?protocol=15&access_token="+c.gates[0].admin.Token("lobby", "eve"), nil) //nolint:errcheck // The sweep may be quicker.
		rig.Eventually(t, "the sweep removes a newcomer", func() bool { return c.gates[0].admin.Find("lobby", "eve") == nil })
	}
	expectConnected(t, sockets...)
}

func TestALockIsAWaitingRoom(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	w, other := c.gates[0], c.gates[1]
	w.issue("ban", "banned", "/", object{"duration": "1m"})
	lock := w.restrict("lock", "/lobby")
	other.ask("lobby", "ada", object{"participant_name": "Ada <b>"}).Expect(403, "code=locked", "expiresAt=null")
	rig.Eventually(t, "the other replica lists her", func() bool { return w.Get(pathOf(lock, "waiting")).Field("total").Int() == 1 })
	w.validate(w.admin.Token("lobby/stage", "bob")).Expect(403)
	w.ask("lobby", "banned").Expect(403, "code=banned")
	w.Get("/v1/users/asked-about/status?scope=/lobby").Expect(200, "locked=true")
	w.ask("lobby", "ada", object{"participant_name": "Ada <b>"}).Expect(403)
	waiting := w.Get(pathOf(lock, "waiting")).Expect(200, `items.#.user=["ada","bob"]`, "items.0.name=Ada <b>", "items.1.name=null")
	equal(t, "her last attempt is the later", waiting.Field("items.0.lastAttemptAt").Time().After(waiting.Field("items.0.firstAttemptAt").Time()), true)

	w.admit(lock, "ada", "banned").Expect(200, `admitted=["ada","banned"]`)
	ada := other.enter("lobby", "ada")
	w.ask("lobby", "banned").Expect(403, "code=banned")
	other.Get(pathOf(lock, "waiting")).Expect(200, `items.#.user=["bob"]`)

	w.Post(pathOf(lock, "admit"), object{"users": []string{"ada"}, "revoke": true}).Expect(200, `admitted=["banned"]`, "enforcement.removed=1")
	ada.AwaitGone()
	other.ask("lobby", "ada").Expect(403, "code=locked")
	w.Post(pathOf(lock, "lift"), nil).Expect(200)
	w.Get(pathOf(lock, "waiting")).Expect(200, "total=0")
	w.Post(pathOf(lock, "admit"), object{"users": []string{"ada"}}).Expect(409)
	w.Get("/v1/events?scope=/lobby").Expect(200, `items.#.type=["restriction_lifted","restriction_unadmitted","restriction_admitted","restriction"]`,
		`items.1.users=["ada"]`, "items.0.restriction.active=false", "items.3.restriction.active=true", "items.3.actor=admin")
}

func TestALockOnEveryoneClearsTheRoomAndRunsOut(t *testing.T) {
	w := start(t)
	w.Post("/v1/roles", appointment("mia", "moderator", "/")).Expect(201)
	ada, bob, mia := w.enter("lobby", "ada"), w.lurk("lobby", "bob"), w.enter("lobby", "mia")
	w.restrict("lock", "/lobby", object{"appliesTo": "everyone"}).Expect(201, "cutOff=null", "regulars=0", "enforcement.removed=2")
	ada.AwaitGone()
	bob.AwaitGone()
	w.ask("lobby", "ada").Expect(403, "code=locked")
	expectConnected(t, mia)

	w.restrict("lock", "/arena", object{"duration": 0.2})
	rig.Eventually(t, "its end is logged", func() bool { return w.Get("/v1/events?scope=/arena").Text("items.0.type") == "restriction_expired" })
	w.ask("arena", "ada").Expect(201)
	w.Get("/v1/restrictions?active=true").Expect(200, `items.#.scope=["/lobby"]`)
	w.Get("/v1/restrictions?active=false&kind=lock&issuedBy=admin").Expect(200, `items.#.scope=["/arena"]`)
	w.Get("/v1/restrictions?kind=mute").Expect(200, "total=0")
	w.Get("/v1/restrictions?limit=1").Expect(200, "total=2", "items.0.scope=/arena")
	w.Get("/v1/sanctions").Expect(200, "total=0")
}

func TestMutingEveryoneGivesTheFloorAndTheRightsBack(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	w, other := c.gates[0], c.gates[1]
	w.Post("/v1/roles", appointment("witness", "moderator", "/lobby")).Expect(201)
	listener, witness := w.join("lobby", "listener"), w.join("lobby", "witness")
	ada := other.join("lobby", "ada", object{"permissions": object{"canPublishSources": []string{"microphone"}}})
	w.lurk("lobby", "bob")
	rights := w.admin.Find("lobby", "ada").GetPermission()
	witness.Speak()
	ada.Speak()
	listener.AwaitSound("ada")
	w.issue("mute", "bob", "/lobby", object{"duration": "1h"})

	mute := w.restrict("mute", "/lobby").Expect(201, "appliesTo=everyone", `channels=["voice"]`, "enforcement.updated=2", "enforcement.pending=false")
	listener.ExpectSilence("ada", "witness")
	awaitNotices(t, ada, mutedNotice)
	equal(t, "a new token may publish", claimsOf(t, other.token("lobby", "late")).Get("video.canPublish").Raw, "false")
	other.enter("lobby", "late")
	w.admin.Await("lobby", "late", cannotPublish)
	w.Get("/v1/users/ada/status?scope=/lobby").Expect(200, "muted=true", "mute=null", "restriction.kind=mute", "locked=false")
	w.Get("/v1/users/bob/status?scope=/lobby").Expect(200, "muted=true", "mute.user=bob")

	w.admit(mute, "ada", "bob").Expect(200, "enforcement.updated=1")
	equal(t, "she has her rights back", proto.Equal(w.admin.Find("lobby", "ada").GetPermission(), rights), true)
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.AwaitSound("ada")
	w.Post(pathOf(mute, "admit"), object{"users": []string{"ada"}, "revoke": true}).Expect(200, "enforcement.updated=1")
	listener.ExpectSilence("ada", "witness")

	w.Post(pathOf(mute, "lift"), nil).Expect(200, "enforcement.updated=3", "enforcement.pending=false")
	equal(t, "she has them back again", proto.Equal(w.admin.Find("lobby", "ada").GetPermission(), rights), true)
	awaitNotices(t, ada, mutedNotice, unmutedNotice, mutedNotice, unmutedNotice)
	equal(t, "his own mute has ended", canPublish(w.admin.Find("lobby", "bob")), false)
	equal(t, "notices to staff", len(noticesOf(t, witness)), 0)
}

func TestAMuteOfNewcomersSparesRegularsAndRunsOut(t *testing.T) {
	w := start(t)
	w.enter("lobby", "ada")
	w.restrict("mute", "/lobby", object{"appliesTo": "newcomers", "channels": []string{"voice", "data"}}).Expect(201, "enforcement.updated=0")
	w.enter("lobby", "eve")
	equal(t, "a newcomer may write", w.admin.Find("lobby", "eve").GetPermission().GetCanPublishData(), false)
	equal(t, "a regular may publish", canPublish(w.admin.Find("lobby", "ada")), true)

	w.lurk("arena", "bob")
	w.restrict("mute", "/arena", object{"duration": 1})
	rig.Eventually(t, "it has run out", func() bool { return w.Get("/v1/events?scope=/arena").Text("items.0.type") == "restriction_expired" })
	w.admin.Await("arena", "bob", canPublish)
}

func TestABadRestrictionIsRefusedByItsCause(t *testing.T) {
	w := startAPI(t)
	for cause, body := range map[string]object{
		"kind":          restriction("ban", "/lobby"),
		"scope":         restriction("lock", "lobby"),
		"appliesTo":     restriction("lock", "/lobby", object{"appliesTo": "guests"}),
		"channels":      restriction("lock", "/lobby", object{"channels": []string{"voice"}}),
		"at most 1h":    restriction("lock", "/lobby", object{"lookBack": "61m"}),
		"lookBack must": restriction("lock", "/lobby", object{"lookBack": "permanent"}),
		"newcomers":     restriction("mute", "/lobby", object{"lookBack": "2m"}),
		"reason":        restriction("lock", "/lobby", object{"reason": " "}),
		"message":       restriction("lock", "/lobby", object{"message": strings.Repeat("x", 401)}),
	} {
		w.Post("/v1/restrictions", body).Expect(400, "error~"+cause)
	}
	lock := w.restrict("lock", "/")
	w.Post("/v1/restrictions", restriction("lock", "/")).Expect(409, "error~already")
	w.Post("/v1/restrictions", restriction("lock", "/", object{"dryRun": true})).Expect(409)
	w.Post(pathOf(lock, "admit"), object{"users": []string{}}).Expect(400, "error~users")
	w.Post(pathOf(lock, "admit"), object{"users": []string{"a\nb"}}).Expect(400, "error~control")
	w.Post("/v1/restrictions/none/lift", nil).Expect(404)
	w.Get("/v1/restrictions").Expect(200, "total=1")

	// A world's key learns of the platform's lock only what a user is told.
	server := w.key("/arena", "moderate")
	server.Get("/v1/users/eve/status?scope=/arena").Expect(200, "locked=true", "restriction.reason=null", "restriction.issuedBy=null")
	server.Get("/v1/restrictions").Expect(200, "total=0")
	server.Post(pathOf(lock, "admit"), object{"users": []string{"eve"}}).Expect(403)
}

func TestALockHolds100000RegularsAndNoMore(t *testing.T) {
	t.Parallel()
	c := startCluster(t, built, built)
	addStays := func(from, to int) {
		c.postgres.Exec(c.database, fmt.Sprintf(`INSERT INTO visits SELECT 'user' || n, 'hall/' || n %% 100, 'PA_' || n, %d, %[1]d, '', '/', '/hall', ''
			FROM generate_series(%d, %d) AS n`, time.Now().Add(-time.Minute).UnixMilli(), from, to))
	}
	addStays(1, gate.MaxRegulars)
	lock := c.gates[0].restrict("lock", "/hall").Expect(201, "regulars=100000")
	for _, user := range []string{"user1", "user54321", "user100000"} {
		c.gates[1].ask("hall", user).Expect(201)
	}
	c.gates[1].ask("hall", "user100001").Expect(403, "code=locked")
	c.gates[0].Post(pathOf(lock, "lift"), nil).Expect(200)

	addStays(gate.MaxRegulars+1, gate.MaxRegulars+1)
	c.gates[0].Post("/v1/restrictions", restriction("lock", "/hall")).Expect(409, "error~over 100000 regulars")
	c.gates[0].restrict("lock", "/hall/7").Expect(201, "regulars=1000")
}

func TestWhoLeftLongBeforeTheCutOffIsNoRegular(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil)
	ago := func(minutes time.Duration) int64 { return time.Now().Add(-minutes * time.Minute).UnixMilli() }
	for user, stay := range map[string][2]int64{"long-gone": {ago(60), ago(50)}, "just-gone": {ago(60), ago(40)}, "raider": {ago(29), ago(1)}} {
		c.postgres.Exec(c.database, fmt.Sprintf("INSERT INTO visits VALUES ('%s', 'hall', 'PA_1', %d, %d, '', '/', '/hall', '')", user, stay[0], stay[1]))
	}
	c.gates[0].restrict("lock", "/hall", object{"lookBack": "30m"}).Expect(201, "regulars=1")
	c.gates[0].ask("hall", "just-gone").Expect(201)
}

func TestALockHoldsWhileTheStoreIsDown(t *testing.T) {
	t.Parallel()
	c := startRedisCluster(t)
	w := c.gates[1]
	w.enter("lobby", "ada").Close()
	w.restrict("lock", "/lobby")
	c.gates[0].ask("lobby", "ada").Expect(201)
	c.awaitWell()
	c.postgres.Kill()
	for _, g := range c.gates {
		rig.Eventually(t, "the gate misses the store", func() bool { return g.Metric("gatehouse_dependency_up", "dependency=store") == 0 })
		g.ask("lobby", "eve").Expect(403, "code=locked")
		g.ask("lobby", "ada").Expect(201)
	}
}

func TestDecentralandsRoutesAgreeOnALock(t *testing.T) {
	w := start(t, decentraland)
	regular, newcomer := rig.NewWallet(t), rig.NewWallet(t)
	url, token := adapterOf(w.askScene(regular, "main", "bafkplaza"))
	call.Open(t, url, token)
	w.admin.Await("scene-main:bafkplaza", regular.Address)
	w.restrict("lock", "/")

	servers := w.As(rig.Bearer(serviceToken))
	w.askScene(newcomer, "main", "bafkplaza").Expect(403, "code=locked")
	servers.Get("/users/"+newcomer.Address+"/ban-status").Expect(200, "isBanned=true", "isLocked=true")
	w.As().Get("/users/"+newcomer.Address+"/bans").Expect(200, "data.isBanned=false")
	w.askScene(regular, "main", "bafkplaza").Expect(200)
	servers.Get("/users/"+regular.Address+"/ban-status").Expect(200, "isBanned=false")
}

func TestARaidIsStoppedFromTheCommandLine(t *testing.T) {
	w := start(t, behindProxy)
	sh := w.shell()
	ada := w.enterFrom("203.0.113.7", "lobby", "ada")
	w.enterFrom("203.0.113.7", "lobby", "bob")
	sh.says("would touch: 2", "lock", "/lobby", "--reason", "raid", "--look-back", "30m", "--dry-run")
	sh.says("that it would end: 1", "ban", "ada", "--reason", "raid", "--include-ip", "--dry-run")
	sh.says("updated: 2", "mute-all", "/lobby", "--reason", "keynote", "--duration", "1h")
	sh.says("newcomers", "lock", "/lobby", "--reason", "raid")
	expectConnected(t, ada)
	id := w.Get("/v1/restrictions?kind=lock").Text("items.0.id")
	sh.says(id, "restrictions")
	sh.says("lock", "rooms")
	sh.fails("locked", "token", "eve", "--room", "lobby", "--name", "Eve")
	sh.says("A restriction applies", "status", "eve", "--scope", "/lobby")
	sh.says("Eve", "restrictions", "waiting", id)
	sh.says(id, "restrictions", "admit", id, "eve")
	w.ask("lobby", "eve").Expect(201)
	sh.says("lifted", "restrictions", "lift", id)
	sh.says("lock on newcomers: raid", "events")
	sh.says("Addresses covered until", "ban", "ada", "--reason", "raid", "--include-ip", "--ip-duration", "2h")
	sh.says("shares a network address", "status", "bob", "--fresh")

	// An export names the end of the addresses' part, which must not be taken for the ban's.
	target := newWorld(t, w.livekit.LiveKitConfig)
	target.Start()
	target.shell().with(sh.says("ipExpiresAt", "export", "--format", "jsonl")).run(0, "import", "-")
	target.Get("/v1/users/ada/status").Expect(200, "banned=true", "ban.expiresAt=null")
}

func TestALockThatLooksFurtherBackTakesThePlaceOfTheFirst(t *testing.T) {
	w := start(t, guilds)
	ada := w.enter("lobby", "ada")
	since := newLull()
	raider := w.enter("lobby", "raider")
	first := w.restrict("lock", "/lobby").Expect(201, "enforcement.removed=0")
	w.admit(first, "user_42_ab12").Expect(200, `admitted=["42"]`)
	guest := w.enter("lobby", "user_42_cd34")

	w.lockSince(since, object{"dryRun": true}).Expect(200, `touched.items.#.user=["raider"]`)
	second := w.lockSince(since).Expect(201, "enforcement.removed=1", `admitted=["42"]`)
	raider.AwaitGone()
	expectConnected(t, ada, guest)
	w.Get("/v1/restrictions?active=true").Expect(200, "total=1", "items.0.id="+second.Text("id"))
	w.Post("/v1/restrictions", restriction("lock", "/lobby")).Expect(409, "error~further back")
}
