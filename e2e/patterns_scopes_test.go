package e2e

import (
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// A room that a pattern matches has two scopes: that of its name, and the pattern's.

func TestARoomsOtherScopeIsNoWayRoundProtectionOrSuspension(t *testing.T) {
	w := startAPI(t, guilds)
	staff := func(user, role, scope string) rig.Client {
		w.Post("/v1/roles", appointment(user, role, scope)).Expect(201)
		return makeKey(w.Client, object{"user": user})
	}
	staff("1", "owner", "/7")
	byName := staff("2", "moderator", "/"+channel)
	byName.Post("/v1/sanctions", sanctionRequest("ban", "1", "/"+channel)).Expect(403, "code=protected")
	byName.Post("/v1/sanctions", sanctionRequest("ban", "9", "/"+channel)).Expect(201)

	staff("3", "owner", "/guild_7_channel_2")
	staff("4", "moderator", "/7/2").Post("/v1/sanctions", sanctionRequest("ban", "3", "/7/2")).Expect(403, "code=protected")
	w.issue("ban", "3", "/7").Expect(201)

	w.issue("ban", "2", "/7")
	byName.Post("/v1/sanctions", sanctionRequest("ban", "8", "/"+channel)).Expect(403, "code=forbidden")
}

func TestAStatusOnARoomsNameShowsWhatHoldsByItsPattern(t *testing.T) {
	w := startAPI(t, rig.Settings{"GATEHOUSE_ROOM_PATTERNS": `^Guild_(?P<world>\d+)_`})
	w.issue("ban", "42", "/7")
	w.Get("/v1/users/42/status?scope=/Guild_7_channel_1").Expect(200, "banned=true")
	w.Get("/v1/users/42/status?scope=/Guild_8_channel_1").Expect(200, "banned=false")
}

func TestAModeratorOfARoomsNameCanBanFromTheConsole(t *testing.T) {
	w := start(t, guilds)
	socket := w.lurk(channel, "user_42_ab12")
	w.Post("/v1/roles", appointment("2", "moderator", "/"+channel)).Expect(201)
	b := startBrowser(t)
	b.signIn(w.URL, w.Post("/v1/keys", object{"name": "2", "user": "2"}).Expect(201).Text("secret"))
	b.click("Ban 42")
	b.keys("spam\r")
	socket.AwaitGone()
}

func TestABanOnTheUserBehindAModeratorsIDSuspendsTheirRole(t *testing.T) {
	w := startAPI(t, guilds)
	w.Post("/v1/roles", appointment("user_2_ab12", "moderator", "/")).Expect(201)
	moderator := makeKey(w.Client, object{"user": "user_2_ab12"})
	w.issue("mute", "2", "/")
	moderator.Post("/v1/sanctions/lift", sanctionRequest("mute", "2", "/")).Expect(403, "error~themselves")
	w.issue("ban", "2", "/")
	moderator.Get("/v1/sanctions").Expect(403)
}
