package e2e

import (
	"fmt"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func warnedOf(message string) string {
	return fmt.Sprintf(`{"type":"warning","message":%q,"expiresAt":null}`, message)
}

func TestAWarningWaitsForTheNextJoinInItsScopeAndArrivesOnce(t *testing.T) {
	t.Parallel()
	c := startCluster(t, quickSweep, quickSweep)
	w, other := c.gates[0], c.gates[1]
	warn := func(user, scope, message string) rig.Answer {
		return w.issue("warning", user, scope, object{"message": message})
	}
	recordOf := func(warning rig.Answer) rig.Answer { return other.Get("/v1/sanctions/" + warning.Text("id")) }
	waiting := warn("ada", "/lobby", "first").Expect(201, "delivery=waiting", "deliveredAt=null", "enforcement.pending=false")
	direct, stale := warn("bob", "/", "direct"), warn("ada", "/", "stale")
	c.postgres.Exec(c.database, "UPDATE sanctions SET deliver_by = issued_at WHERE message = 'stale'")
	w.Post("/v1/import", object{"items": []object{sanctionRequest("warning", "ada", "/", object{"message": "imported"})}}).Expect(200, "imported=1")

	// Neither another scope, nor a connection that cannot hear, nor a borrowed name uses it up.
	elsewhere := w.join("arena", "ada")
	w.enter("lobby", "ada").Close()
	borrower := w.joinAt(w.ProxyURL(), w.admin.Token("lobby", "ada#"))
	warn("ada", "/arena", "at once").Expect(201, "delivery=delivered", "deliveredAt~T")
	awaitNotices(t, elsewhere, warnedOf("at once"))
	recordOf(waiting).Expect(200, "delivery=waiting")

	ada := other.join("lobby/stage", "ada")
	awaitNotices(t, ada, warnedOf("first"))
	awaitNotices(t, w.joinAt(w.livekit.URL(), w.admin.Token("hall", "bob")), warnedOf("direct"))
	for _, warning := range []rig.Answer{waiting, direct} {
		rig.Eventually(t, "the record says so", func() bool { return recordOf(warning).Text("delivery") == "delivered" })
	}
	equal(t, "notices under the borrowed name", len(noticesOf(t, borrower)), 0)
	ada.Leave()

	warn("ada", "/lobby", "second")
	ada = w.join("lobby/bar", "ada")
	awaitNotices(t, ada, warnedOf("second"))
	recordOf(stale).Expect(200, "delivery=missed", "deliveredAt=null")
	w.Get("/v1/sanctions?user=ada").Expect(200, `items.#(message=="imported").delivery=null`)
}

func TestANoticeComesBeforeTheEndOfTheCall(t *testing.T) {
	w := start(t)
	listener := w.join("lobby", "listener")
	for i, c := range []struct{ kind, url string }{{"kick", w.ProxyURL()}, {"ban", w.ProxyURL()}, {"kick", w.livekit.URL()}, {"ban", w.livekit.URL()}} {
		// A notice can lose the race with the end on a busy machine, which is why clients also ask.
		var notice gjson.Result
		for try := 0; !notice.Exists(); try++ {
			equal(t, "five notices in a row were lost", try == 5, false)
			user := fmt.Sprint("user", i, try)
			p := w.joinAt(c.url, w.token("lobby", user))
			p.Say(user)
			listener.AwaitChat(user)
			w.issue(c.kind, user, "/lobby", object{"message": "Stay <on> topic"}).Expect(201, "enforcement.removed=1")
			p.AwaitGone()
			if notices := p.Received("gatehouse.notice"); len(notices) > 0 {
				notice = gjson.Parse(notices[0])
			}
		}
		equal(t, "the notice", notice.Get("[type,message]").Raw, fmt.Sprintf(`[%q,"Stay \u003con\u003e topic"]`, c.kind))
		if equal(t, "it offers an appeal", notice.Get("appealToken").Exists(), c.kind == "ban"); c.kind == "ban" {
			w.appeal(notice.Get("appealToken").String()).Expect(201)
		}
	}
	equal(t, "notices to a bystander", len(noticesOf(t, listener)), 0)
}

func TestATokenThatHasLatelyRunOutTellsOfABanAndOpensNothing(t *testing.T) {
	w := startAPI(t)
	token := func(user string, ranOut time.Duration, secret string) string {
		claims := jwt.MapClaims{"iss": w.livekit.Key, "sub": user, "exp": time.Now().Add(-ranOut).Unix(), "video": object{"roomJoin": true, "room": "lobby"}}
		text, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
		rig.Check(t, err)
		return text
	}
	w.issue("ban", "ada", "/lobby", object{"message": "Go away", "duration": "1h"})
	w.issue("kick", "ada", "/lobby", object{"duration": "2h"})
	w.issue("ban", "elsewhere", "/arena")
	w.issue("mute", "muted", "/")
	lock := w.restrict("lock", "/lobby")

	refusal := w.validate(token("ada", 23*time.Hour, w.livekit.Secret)).Expect(403, "code=banned", "message=Go away")
	w.appeal(refusal.Text("appealToken")).Expect(201)
	w.validate(token("ada", 25*time.Hour, w.livekit.Secret)).Expect(401, "error~expired")
	w.validate(token("ada", time.Hour, "another secret")).Expect(401)
	for _, user := range []string{"bob", "elsewhere", "muted"} {
		expired := token(user, time.Hour, w.livekit.Secret)
		w.validate(expired).Expect(401, "error~expired")
		_, status, _ := call.Dial(t, w.ProxyURL()+"/rtc?access_token="+expired, nil)
		equal(t, "the handshake's status", status, 401)
	}
	w.Get(pathOf(lock, "waiting")).Expect(200, "total=0")
}

func TestAnAccountOnASharedDeviceNeverReadsTheBannedUsersMessage(t *testing.T) {
	w := startAPI(t)
	w.token("lobby", "ada", on("device-1"))
	oldToken := w.token("lobby", "sister", on("device-1"))
	w.issue("ban", "ada", "/", object{"message": "You know what you did"})
	w.ask("lobby", "ada", on("device-1")).Expect(403, "message=You know what you did")

	const neutral = "~you can appeal"
	refusal := w.ask("lobby", "sister").Expect(403, "message"+neutral)
	w.ask("lobby", "fresh", on("device-1")).Expect(403, "message"+neutral)
	w.validate(oldToken).Expect(403, "message"+neutral)
	w.key("/lobby", "check").Get("/v1/users/sister/status?scope=/lobby").Expect(200, "ban.message"+neutral)
	w.As().Post("/v1/appeals/status", object{"token": refusal.Text("appealToken")}).Expect(200, "sanction.message"+neutral)
	w.appeal(refusal.Text("appealToken")).Expect(201, "sanction.message"+neutral)
	w.Get("/v1/appeals").Expect(200, "items.0.sanction.message=You know what you did")
}

func TestTheGuidesPatternForLiveKitMeetFollowsAGuestFromNameToName(t *testing.T) {
	guide, err := os.ReadFile("../docs/own-tokens.md")
	rig.Check(t, err)
	pattern := regexp.MustCompile(`GATEHOUSE_USER_PATTERNS='(__.*)'`).FindSubmatch(guide)[1]
	w := startAPI(t, rig.Settings{"GATEHOUSE_USER_PATTERNS": string(pattern)})
	w.issue("ban", "a1ce", "/")
	for identity, status := range map[string]int{"Alex__a1ce": 403, "Bo__zzzz__a1ce": 403, "Bo#__a1ce": 403, "Bo __a1ce": 403, "Alex__b0b0": 200, "__a1ce__b0b0": 200} {
		w.validate(w.admin.Token("lobby", identity)).Expect(status)
	}
}
