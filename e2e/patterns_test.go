package e2e

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// guilds are the rules of an app whose identities are connections, in rooms that are the
// channels of guilds.
var guilds = rig.Settings{
	"GATEHOUSE_USER_PATTERNS": `^user_(?P<user>\d+)_` + "\n" + `^(?P<user>.+)-native$`,
	"GATEHOUSE_ROOM_PATTERNS": `^guild_(?P<world>\d+)_channel_(?P<place>\d+)$`,
}

const channel = "guild_7_channel_1"

func TestABanOnAUserReachesEachOfTheirConnectionsInAGuild(t *testing.T) {
	w := start(t, guilds, webhooks)
	listener := w.audience(channel)
	speaker := w.joinAt(w.ProxyURL(), w.admin.Token(channel, "user_42_ab12"))
	speaker.Speak()
	listener.AwaitSound("user_42_ab12")
	others := []*call.Socket{
		w.lurk("guild_7_channel_2", "user_42_cd34#screen"),
		w.lurk("guild_7_channel_2", "42-native#screen"),
		w.lurk("guild_7_channel_3", "42"),
	}
	spared := []*call.Socket{w.lurk(channel, "user_421_ab12"), w.lurk("guild_70_channel_1", "user_42_ef56")}
	w.Get("/v1/users/42/connections?scope=/7").Expect(200, "total=4", "items.0.scope=/7/3", `items.#.user=["42","42-native#screen","user_42_cd34#screen","42"]`,
		`items.#.shorterUser=[null,"42","42",null]`)
	w.Get("/v1/rooms?scope=/7/2").Expect(200, `items.#.name=["guild_7_channel_2"]`, "items.0.scope=/7/2")

	w.issue("ban", "42", "/7").Expect(201, "enforcement.removed=4", "enforcement.pending=false")
	listener.ExpectSilence("user_42_ab12", "witness")
	for _, socket := range others {
		socket.AwaitGone()
	}
	equal(t, "another user and another guild are spared", spared[0].Connected() && spared[1].Connected(), true)

	// The next join has a new identity.
	next := w.admin.Token("guild_7_channel_9", "user_42_new")
	w.As(rig.Bearer(next)).Get("/rtc/validate").Expect(403, "code=banned", "scope=/7")
	w.ask("guild_7_channel_9", "user_42_new").Expect(403, "code=banned")
	w.ask("dm_channel_1", "user_42_new").Expect(201)
	w.Get("/v1/users/user_42_new/status?scope=/7/9").Expect(200, "banned=true")
	if bypassing, err := call.TryJoin(t, w.livekit.URL(), next); err == nil {
		bypassing.AwaitGone()
	}
}

func TestMutesAndNoticesFollowTheRules(t *testing.T) {
	w := start(t, guilds)
	ada := w.joinAt(w.ProxyURL(), w.admin.Token(channel, "user_42_ab12"))
	w.issue("mute", "42", "/7/1").Expect(201, "enforcement.updated=1")
	awaitNotices(t, ada, mutedNotice)
	w.issue("warning", "42", "/7")
	awaitNotices(t, ada, mutedNotice, warnedNotice)
	w.Get("/v1/participants?room="+channel).Expect(200, "items.0.user=42", "items.0.muted=true")

	call.Open(t, w.ProxyURL(), w.admin.Token(channel, "user_42_cd34"))
	w.admin.Await(channel, "user_42_cd34", cannotPublish)
	equal(t, "a minted token may publish", claimsOf(t, w.token(channel, "user_42_ef56")).Get("video.canPublish").Bool(), false)
	w.lift("mute", "42", "/7/1").Expect(200, "enforcement.updated=2")
}

func TestTurningARuleOnFreesNobody(t *testing.T) {
	w := start(t)
	w.issue("ban", "user_42_ab12", "/")
	w.issue("ban", "bob", "/"+channel)
	w.token("lobby", "user_9_old", on("device-1"))
	w.issue("ban", "user_9_old", "/")
	roomsKey := w.key("/"+channel, "token")
	w.Stop()
	for name, value := range guilds {
		w.Env = append(w.Env, name+"="+value)
	}
	w.Start()

	w.ask("lobby", "user_42_ab12").Expect(403)
	w.ask("lobby", "user_42_cd34").Expect(201)
	w.ask(channel, "bob").Expect(403)
	w.ask("guild_7_channel_2", "bob").Expect(201)
	w.ask("lobby", "user_10_new", on("device-1")).Expect(403)
	roomsKey.Post("/v1/token", tokenRequest(channel, "ada")).Expect(201)
}

func TestRolesKeysAndLimitsFollowTheRules(t *testing.T) {
	w := startAPI(t, guilds, rig.Settings{"GATEHOUSE_TOKEN_RATE": "0.001", "GATEHOUSE_TOKEN_BURST": "3"})
	w.Post("/v1/roles", appointment("1", "owner", "/7")).Expect(201)
	w.Post("/v1/roles", appointment("2", "moderator", "/7")).Expect(201)
	moderator := makeKey(w.Client, object{"user": "2"})

	for _, ownersName := range []string{"1", "user_1_ab12"} {
		moderator.Post("/v1/sanctions", sanctionRequest("ban", ownersName, "/7/1")).Expect(403, "code=protected")
	}
	own := w.issue("mute", "user_2_ab12", "/7")
	moderator.Post("/v1/sanctions/lift", sanctionRequest("mute", "user_2_ab12", "/7")).Expect(403, "error~themselves")
	moderator.Do(http.MethodPatch, "/v1/sanctions/"+own.Text("id"), object{"duration": 1}).Expect(403, "error~themselves")
	moderator.Get("/v1/participants?room=" + channel).Expect(200)
	moderator.Get("/v1/participants?room=guild_8_channel_1").Expect(403)

	backend := w.key("/7", "token")
	backend.Post("/v1/token", tokenRequest("guild_8_channel_1", "user_3_a")).Expect(403)
	for i, status := range []int{201, 201, 201, 429} {
		backend.Post("/v1/token", tokenRequest(channel, fmt.Sprint("user_4_", i))).Expect(status)
	}
}

func TestADeviceBelongsToTheUserAndNotToEachConnection(t *testing.T) {
	w := start(t, guilds, rig.Settings{"GATEHOUSE_DEVICE_MAX_USERS": "3"})
	w.Post("/v1/roles", appointment("1", "moderator", "/")).Expect(201)
	for i := range 5 {
		w.token(channel, fmt.Sprint("user_42_", i), on("device-1"))
	}
	w.token(channel, "user_43_a", on("device-1"))
	alt := w.lurk(channel, "user_43_b")

	w.issue("ban", "42", "/").Expect(201, "enforcement.removed=1")
	alt.AwaitGone()
	w.ask(channel, "user_43_c").Expect(403)
	w.ask(channel, "user_44_a", on("device-1")).Expect(403)
	w.ask(channel, "user_1_a", on("device-1")).Expect(201)
	w.lift("ban", "43", "/")
	w.ask(channel, "user_43_d", on("device-1")).Expect(201)
}

func TestTheConsoleBansTheUserAndNotTheConnection(t *testing.T) {
	w := start(t, guilds)
	socket := w.lurk(channel, "user_42_ab12")
	b := startBrowser(t)
	b.signIn(w.URL, rig.AdminToken)
	b.sees("user_42_ab12", "/7/1")
	b.click("Ban 42")
	b.keys("spam\r")
	socket.AwaitGone()
	w.Get("/v1/sanctions").Expect(200, "items.0.user=42", "items.0.scope=/7/1")
}

func TestABadPatternStopsTheStartAndIsNamed(t *testing.T) {
	t.Parallel()
	g := newGate(t, rig.NewLiveKitConfig(t))
	for setting, want := range map[string]string{
		"GATEHOUSE_USER_PATTERNS=^ok(?P<user>.)\n^user_(?P<user>\\d+": "GATEHOUSE_USER_PATTERNS: line 2, `^user_(?P<user>\\d+`",
		`GATEHOUSE_USER_PATTERNS=^user_(\d+)_`:                        "has no group (?P<user>...)",
		`GATEHOUSE_ROOM_PATTERNS=^channel_(?P<place>\d+)$`:            "GATEHOUSE_ROOM_PATTERNS: line 1",
	} {
		shell{t: t, env: append(g.Env, setting)}.fails(want, "serve")
	}
}

func TestTheCommandLineShowsWhomToBan(t *testing.T) {
	w := start(t, guilds)
	w.lurk(channel, "user_4242_ab12")
	out := shell{t: t, env: []string{"GATEHOUSE_URL=" + w.URL, "GATEHOUSE_ADMIN_TOKEN=" + rig.AdminToken}}.says("USER", "rooms", channel)
	equal(t, "the user is shown", slices.Contains(strings.Fields(out), "4242"), true)
}
