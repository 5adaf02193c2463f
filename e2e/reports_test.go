package e2e

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// report files one with a join token that the gate has not minted.
func (w *world) report(reporter, user, room string, more ...object) rig.Answer {
	w.t.Helper()
	return w.As(rig.Bearer(w.admin.Token(room, reporter))).Post("/v1/reports", merged(object{"user": user, "reason": "spam"}, more...))
}

func TestAParticipantReportsWithTheirJoinToken(t *testing.T) {
	w := start(t, guilds)
	w.lurk(channel, "user_42_ab12")
	w.report("user_7_x", "user_42_ab12", channel, object{"message": "<b>loud</b>", "context": object{"chat": []string{"hi"}}}).
		Expect(201, "reporter=7", "user=42", "scope=/7/1", "room="+channel, "status=open", "message=<b>loud</b>", "context.chat.0=hi", "seen=null")
	w.report("user_7_x", "ghost", channel, object{"context": "free text"}).Expect(201, "context=free text")
	w.Get("/v1/reports?status=open&scope=/7").Expect(200, `items.#.user=["ghost","42"]`, "items.#.seen=[false,true]", "total=2")
	w.Get("/v1/reports?user=user_42_zz").Expect(200, "total=1")

	w.report("user_7_y", "42", channel).Expect(409)
	w.report("user_7_y", "user_7_x", channel).Expect(400, "error~themselves")
	w.report("ada", "bob", "lobby", object{"room": "arena"}).Expect(403)
	w.report("ada", "bob", "lobby", object{"actor": "eve"}).Expect(201, "reporter=ada")
	for field, size := range map[string]int{"user": 257, "reason": 201, "message": 2001, "context": 4096} {
		w.report("ada", "eve", "lobby", object{field: strings.Repeat("x", size)}).Expect(400, "error~"+field)
	}
	nested := object{}
	for range 16 {
		nested = object{"in": nested}
	}
	w.report("ada", "eve", "lobby", object{"context": nested}).Expect(400, "error~context", "error~nested")
	w.issue("ban", "7", "/7")
	w.report("user_7_x", "bob", channel).Expect(403, "code=banned")
	w.issue("kick", "eve", "/", object{"duration": "1h"})
	w.report("eve", "bob", "lobby").Expect(201)

	byToken := w.As(rig.Bearer(w.admin.Token("lobby", "ada")))
	for _, path := range []string{"reports", "reports/queue", "appeals", "me", "sanctions"} {
		byToken.Get("/v1/" + path).Expect(401)
	}
	w.As(rig.Bearer(signClaims(t, w.livekit.Key, "another-secret-of-32-or-more-characters", nil))).
		Post("/v1/reports", object{"user": "bob", "reason": "spam"}).Expect(401)
}

func TestAnExpiredJoinTokenReportsOnlyWhileItsCallGoesOn(t *testing.T) {
	w := start(t)
	// LiveKit takes a token for a minute after its expiry. One that runs out before it has
	// joined shows nothing, so the next lives longer.
	var token string
	var expiry time.Time
	for life, joined := 2*time.Second, false; !joined; life *= 2 {
		equal(t, "no token joins", life > rig.Patience, false)
		expiry = time.Now().Add(life - time.Minute).Truncate(time.Second)
		token = signClaims(t, w.livekit.Key, w.livekit.Secret, object{"exp": expiry.Unix()})
		if _, _, err := call.Dial(t, w.livekit.URL()+"/rtc?protocol=15&access_token="+token, nil); err == nil {
			joined = w.admin.Await("lobby", "ada").GetJoinedAt() < expiry.Add(time.Minute).Unix()
		}
	}
	time.Sleep(time.Until(expiry.Add(time.Minute + time.Millisecond)))
	report := func(token string) rig.Answer {
		return w.As(rig.Bearer(token)).Post("/v1/reports", object{"user": "bob", "reason": "spam"})
	}
	report(signClaims(t, w.livekit.Key, w.livekit.Secret, object{"exp": time.Now().Add(-time.Hour).Unix()})).Expect(401, "error~expired")
	report(token).Expect(201)
	w.issue("kick", "ada", "/")
	report(token).Expect(401, "error~expired")
}

func TestSignedInUsersWalletsAndBackendsReportAndNameTheRoom(t *testing.T) {
	w, issuer := startWithIssuer(t, rig.Settings{"GATEHOUSE_REPORT_BURST": "3"})
	wallet := rig.NewWallet(t)
	ada, backend := w.signedIn(issuer, "ada"), w.key("/lobby", "token")
	in := func(room string, more ...object) object {
		return merged(object{"user": "bob", "reason": "spam", "room": room}, more...)
	}
	ada.Post("/v1/reports", in("")).Expect(400, "error~room")
	ada.Post("/v1/reports", in("arena")).Expect(403)
	ada.Post("/v1/reports", in("lobby/stage")).Expect(201, "reporter=ada", "scope=/lobby/stage")
	w.As(wallet.Signs(nil)).Post("/v1/reports", in("arena")).Expect(201, "reporter="+wallet.Address)
	backend.Post("/v1/reports", in("lobby")).Expect(400, "error~actor")
	backend.Post("/v1/reports", in("arena", object{"actor": "eve"})).Expect(403)
	backend.Post("/v1/reports", in("lobby", object{"actor": "eve"})).Expect(201, "reporter=eve")

	// One user has one limit, whichever token they send.
	w.report("ada", "user1", "lobby").Expect(201)
	w.report("ada", "user2", "arena").Expect(201)
	w.report("ada", "user3", "lobby").Expect(429)
	// Those who may have borrowed the name share another.
	for i, status := range []int{201, 201, 201, 429} {
		w.report(fmt.Sprint("ada#", i), "user3", "lobby").Expect(status)
	}
	w.report("zoe", "user3", "lobby").Expect(201)
}

func TestOneReporterCannotFloodAWorldsQueue(t *testing.T) {
	w := startAPI(t, rig.Settings{"GATEHOUSE_REPORT_RATE": "0"})
	for i := range 100 {
		w.report("ada", fmt.Sprint("user", i), fmt.Sprint("lobby/", i)).Expect(201)
	}
	w.report("ada", "bob", "lobby").Expect(429, "error~open reports")
	w.report("ada", "bob", "arena").Expect(201)
}

func TestStaffNeverLearnWhoReportedThem(t *testing.T) {
	w := startAPI(t)
	owner, colleague := w.appoint("owner", "/arena"), w.appoint("moderator", "/arena")
	owner.Post("/v1/roles", appointment("puppet", "moderator", "/arena")).Expect(201)
	asOwner := map[string]rig.Client{
		"in person":        owner.Client,
		"by an API key":    makeKey(owner.Client, object{"scope": "/arena", "permissions": []string{"moderate"}}),
		"by another's key": makeKey(owner.Client, object{"user": "puppet"}),
	}
	streams := map[string]*inbox{}
	for name, c := range asOwner {
		streams[name] = read(t, openStream(t, c, "", ""))
	}
	id := w.report("whistleblower", owner.Address, "arena").Expect(201).Text("id")
	w.report("ada", "bob", "arena").Expect(201)
	w.report("ada", "bob", "other").Expect(201)
	colleague.Get("/v1/reports").Expect(200, "total=2", "items.1.reporter=whistleblower")

	for name, c := range asOwner {
		c.Post("/v1/reports/dismiss", object{"ids": []string{id}}).Expect(404)
		for _, path := range []string{"reports", "reports?status=open", "reports/queue"} {
			c.Get("/v1/"+path).Expect(200, "total=1", `items.#.user=["bob"]`)
		}
		c.Get("/v1/reports?user="+owner.Address).Expect(200, "total=0")
		streams[name].expect("report.user", "bob")
	}
	// Speaking for a suspect does not show whether they have reported already.
	asOwner["by an API key"].Post("/v1/reports", object{"actor": "whistleblower", "user": owner.Address, "room": "arena", "reason": "x"}).Expect(201)
	colleague.Get("/v1/reports").Expect(200, "total=2")

	colleague.Post("/v1/sanctions", sanctionRequest("warning", owner.Address, "/arena", object{"reports": []string{id}})).Expect(201)
	for name, c := range asOwner {
		equal(t, "the events name the reporter "+name, strings.Contains(string(c.Get("/v1/events").Expect(200).Body), "whistleblower"), false)
		streams[name].expect("type", "report", "warning")
	}
	colleague.Get("/v1/events").Expect(200, "items.0.type=report_actioned", "items.0.report.reporter=whistleblower")
}

func TestTheQueueGroupsByUserAndOneActionClosesAGroup(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	a, b := c.gates[0], c.gates[1]
	a.lurk("lobby/stage", "bob")
	a.issue("warning", "bob", "/lobby")
	var onBob, onEve []string
	for _, room := range []string{"lobby", "lobby/stage", "lobby/bar"} {
		onEve = append(onEve, a.report("ada", "eve", room).Expect(201).Text("id"))
	}
	for _, reporter := range []string{"ada", "zoe"} {
		onBob = append(onBob, b.report(reporter, "bob", "lobby/stage").Expect(201).Text("id"))
	}
	a.report("ada", "ned", "arena").Expect(201)
	a.Get("/v1/reports/queue?scope=/lobby").Expect(200, "total=2", `items.#.user=["bob","eve"]`, "items.#.reporters=[2,1]", "items.#.reports=[2,3]",
		"items.#.sanctions=[1,0]", "items.0.history.0.kind=warning", `items.#.connectedIn=[["lobby/stage"],[]]`)
	equal(t, "the open reports", b.Metric("gatehouse_open_reports"), 6)
	equal(t, "the oldest has an age", b.Metric("gatehouse_oldest_open_report_age_seconds") > 0, true)

	closing := func(kind, user string, ids ...string) object {
		return sanctionRequest(kind, user, "/lobby", object{"reports": ids})
	}
	a.Post("/v1/sanctions", closing("ban", "bob", onBob[0], "unknown")).Expect(404)
	a.Post("/v1/sanctions", closing("ban", "bob", onBob[0], onEve[0])).Expect(400, "error~another user")
	a.key("/lobby/bar", "moderate").Post("/v1/reports/dismiss", object{"ids": onEve}).Expect(403)
	a.Get("/v1/reports?status=open").Expect(200, "total=6")

	statuses := make([]int, 6)
	var wg sync.WaitGroup
	for i := range statuses {
		wg.Go(func() {
			statuses[i] = c.gates[i%2].Post("/v1/sanctions", closing([]string{"ban", "mute", "kick"}[i%3], "bob", onBob...)).Status
		})
	}
	wg.Wait()
	slices.Sort(statuses)
	equal(t, "the answers to moderators who act at once", fmt.Sprint(statuses), "[201 409 409 409 409 409]")
	sanction := a.Get("/v1/sanctions").Expect(200, "total=2").Text("items.0.id")
	a.Get("/v1/reports?status=actioned").Expect(200, "total=2", "items.0.sanctionId="+sanction, "items.0.closedBy=admin")

	sh := b.shell()
	sh.says("eve", "reports", "queue")
	sh.says("dismissed: 3", append([]string{"reports", "dismiss", "--note", "a feud"}, onEve...)...)
	sh.fails("dismissed by admin already", "warn", "eve", "--reason", "rude", "--report", onEve[0])
	sh.says("open", "reports", "file", "eve", "--room", "lobby", "--by", "ada", "--reason", "again")
	sh.says("a feud", "reports", "--status", "dismissed", "--json")
	a.Get("/v1/reports/queue").Expect(200, `items.#.user=["eve","ned"]`)
}

func TestTheReportsOnAUserAreFoundByAnIDThatAPatternMatchesToo(t *testing.T) {
	w := startAPI(t, rig.Settings{"GATEHOUSE_USER_PATTERNS": `^(?P<user>@.+):[A-Z0-9]+$`})
	w.report("bob", "@ada:example.org:8448:ABCDEF", "lobby").Expect(201, "user=@ada:example.org:8448")
	w.Get("/v1/reports?user=@ada:example.org:8448").Expect(200, "total=1")
	w.Get("/v1/reports?user=@ada:example.org:8448:OTHER").Expect(200, "total=1")
}
