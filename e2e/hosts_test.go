package e2e

import (
	"testing"
	"time"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

var hostActions = with(oneURL, rig.Settings{"GATEHOUSE_HOST_ACTIONS": "remove, mute,permissions"})

// host is someone who administers a room through the gate.
type host struct {
	rig.Client
	room string
}

func (w *world) host(room, identity string) host {
	client, _ := w.roomAdmin(room, identity)
	return host{client, room}
}

func (h host) remove(identity string) rig.Answer {
	return h.Post(roomService+"RemoveParticipant", object{"room": h.room, "identity": identity})
}

func (h host) mute(identity, track string, muted bool) rig.Answer {
	return h.Post(roomService+"MutePublishedTrack", object{"room": h.room, "identity": identity, "trackSid": track, "muted": muted})
}

func (h host) permit(identity string, canPublish bool) rig.Answer {
	permission := object{"canPublish": canPublish, "canSubscribe": true, "canPublishData": true}
	return h.Post(roomService+"UpdateParticipant", object{"room": h.room, "identity": identity, "permission": permission})
}

// publish has a participant publish sound under that label, and returns the track's id.
func (w *world) publish(p *call.Participant, source lk.TrackSource) (id string) {
	w.t.Helper()
	rig.Check(w.t, <-p.TrySpeak(source))
	w.admin.Await(p.Room.Name(), p.Room.LocalParticipant.Identity(), func(who *lk.ParticipantInfo) bool {
		for _, track := range who.GetTracks() {
			if track.GetSource() == source {
				id = track.GetSid()
			}
		}
		return id != ""
	})
	return id
}

func TestAHostsRemoveHolds(t *testing.T) {
	w := start(t, hostActions, guilds)
	troll := w.enter(channel, "user_42_ab12")
	equal(t, "LiveKit's answer", string(w.host(channel, "user_1_cd34").remove("user_42_ab12").Expect(200).Body), "{}")
	w.validate(w.admin.Token(channel, "user_42_new")).Expect(403, "code=kicked")
	troll.AwaitGone()
	w.ask("guild_7_channel_13", "user_42_new").Expect(201)
	kick := w.Get("/v1/sanctions").Expect(200, "total=1", "items.0.kind=kick", "items.0.user=42", "items.0.scope=/7/1", "items.0.issuedBy=user_1_cd34")
	equal(t, "the cool-down", kick.Field("items.0.expiresAt").Time().Sub(kick.Field("items.0.issuedAt").Time()), 10*time.Minute)
	w.Get("/v1/events").Expect(200, "items.0.type=kick", "items.0.actor=user_1_cd34")

	w.enter("lobby", "ada", "publish", "screen")
	w.lurk("lobby", "bob#")
	w.admin.Await("lobby", "ada#screen")
	backend := w.host("lobby", "")
	backend.remove("ada#screen").Expect(200)
	backend.remove("bob#").Expect(200)
	w.Get("/v1/sanctions?scope=/lobby").Expect(200, `items.#.user=["bob#","ada"]`, "items.0.issuedBy="+w.livekit.Key)
	equal(t, "what is counted", w.Metric("gatehouse_host_actions_total", "action=remove", "result=stored"), 3)
}

func TestAHostsActionGoesNoFurtherThanItsRight(t *testing.T) {
	w := start(t, hostActions, rig.Settings{"GATEHOUSE_ROOM_PATTERNS": `^team_(?P<world>\d+)_`})
	w.Post("/v1/roles", appointment("mia", "moderator", "/lobby")).Expect(201)
	ada := w.enter("lobby", "ada")
	guest := w.As(rig.Bearer(w.admin.Token("lobby", "eve")), rig.Header("Content-Type", "application/json"))
	host{guest, "lobby"}.remove("ada").Expect(401)
	host{w.host("arena", "eve").Client, "lobby"}.remove("ada").Expect(401)
	w.host("lobby", "hal").remove("absent").Expect(404, "code=not_found")
	w.host("lobby", "hal").Post(roomService+"RemoveParticipant", "{").Expect(400, "code=malformed")
	expectConnected(t, ada)

	for _, c := range [][2]string{{"lobby", "mia"}, {"lobby", "hal"}, {"/k3J+x", "ada"}, {"lobby/ ", "ada"}} {
		s := w.enter(c[0], c[1])
		w.host(c[0], "hal").remove(c[1]).Expect(200)
		s.AwaitGone()
	}
	w.Get("/v1/sanctions").Expect(200, "total=0")

	w.enter("team_7_a", "ada")
	w.host("team_7_a", "hal").remove("ada").Expect(200)
	w.ask("team_7_a", "ada").Expect(403, "scope=/team_7_a")
	w.ask("team_7_b", "ada").Expect(201)
}

func TestAHostsMuteHoldsUntilAHostEndsIt(t *testing.T) {
	w := start(t, hostActions)
	listener, ada, hal := w.audience("lobby"), w.join("lobby", "ada"), w.host("lobby", "hal")
	microphone, screen := w.publish(ada, lk.TrackSource_MICROPHONE), w.publish(ada, lk.TrackSource_SCREEN_SHARE_AUDIO)
	hal.mute("ada", screen, true).Expect(200)
	w.Get("/v1/sanctions").Expect(200, "total=0")

	hal.mute("ada", microphone, true).Expect(200, "track.muted=true")
	equal(t, "she may publish", canPublish(w.admin.Find("lobby", "ada")), false)
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.ExpectSilence("ada", "witness")
	w.host("lobby", "ada").mute("ada", microphone, false)
	w.Get("/v1/users/ada/status?scope=/lobby").Expect(200, "mute.issuedBy=hal", `channels=["voice"]`)

	hal.mute("ada", microphone, false)
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.AwaitSound("ada")
	w.Get("/v1/sanctions").Expect(200, "items.0.liftedBy=hal")
}

func TestAHostTakesPublishingAwayAndNeverLiftsAModeratorsMute(t *testing.T) {
	w := start(t, hostActions)
	hal, isMuted := w.host("lobby", "hal"), func(user string) bool {
		return w.Get("/v1/users/" + user + "/status?scope=/lobby").Field("muted").Bool()
	}
	call.Open(t, w.ProxyURL(), w.admin.Token("lobby", "listener", auth.VideoGrant{CanPublish: new(false)}))
	w.admin.Await("lobby", "listener")
	hal.permit("listener", false).Expect(200)
	equal(t, "someone who could not publish is muted", isMuted("listener"), false)

	first := w.enter("lobby", "ada")
	hal.permit("ada", false).Expect(200, "identity=ada")
	first.Close()
	w.enter("lobby", "ada")
	w.admin.Await("lobby", "ada", cannotPublish)
	hal.permit("ada", true).Expect(200, "permission.can_publish=true")
	equal(t, "she is still muted", isMuted("ada"), false)
	w.admin.Await("lobby", "ada", canPublish)

	for user, moderate := range map[string]func(user string){
		"posing":   func(user string) { w.issue("mute", user, "/lobby", object{"actor": "hal", "source": "host"}) },
		"replaced": func(user string) { hal.permit(user, false); w.issue("mute", user, "/lobby") },
		"changed": func(user string) {
			hal.permit(user, false)
			w.Do("PATCH", "/v1/sanctions/"+w.Get("/v1/sanctions?user="+user).Text("items.0.id"), object{"duration": "1d"}).Expect(200)
		},
	} {
		w.enter("lobby", user)
		moderate(user)
		hal.mute(user, "TR_gone", false)
		hal.permit(user, true).Expect(200)
		equal(t, user+" is muted", isMuted(user), true)
		w.admin.Await("lobby", user, cannotPublish)
	}
}

func TestOnlyTheListedActionsCount(t *testing.T) {
	w := start(t, oneURL, rig.Settings{"GATEHOUSE_HOST_ACTIONS": "permissions", "GATEHOUSE_HOST_ACTION_DURATION": "1h"})
	w.enter("lobby", "ada")
	w.enter("lobby", "bob")
	w.host("lobby", "hal").remove("ada").Expect(200)
	w.host("lobby", "hal").permit("bob", false).Expect(200)
	mute := w.Get("/v1/sanctions").Expect(200, `items.#.user=["bob"]`)
	equal(t, "its length", mute.Field("items.0.expiresAt").Time().Sub(mute.Field("items.0.issuedAt").Time()), time.Hour)
	doctor(t, w.Gate, 1, "GATEHOUSE_HOST_ACTIONS=ban").has("settings", "fault", "GATEHOUSE_HOST_ACTIONS")
	doctor(t, w.Gate, 1, "GATEHOUSE_PROXY_SERVER_API=false").has("settings", "fault", "GATEHOUSE_PROXY_SERVER_API")
}

func TestAHostStillRemovesWhileTheStoreIsDown(t *testing.T) {
	t.Parallel()
	c := startFrailCluster(t, hostActions)
	w := c.gates[0]
	troll := w.enter("lobby", "troll")
	c.postgres.Kill()
	w.host("lobby", "").remove("troll").Expect(200)
	troll.AwaitGone()
	equal(t, "failures", w.Metric("gatehouse_host_actions_total", "result=failed"), 1)
}
