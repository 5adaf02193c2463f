package e2e

import (
	"encoding/base64"
	"net/http"
	"slices"
	"testing"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	sdk "github.com/livekit/server-sdk-go/v2"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// audience joins a listener to a room, and a witness whom it hears.
func (w *world) audience(room string) *call.Participant {
	w.t.Helper()
	listener, witness := w.join(room, "listener"), w.join(room, "witness")
	witness.Speak()
	listener.AwaitSound("witness")
	return listener
}

func TestAMutedUserHearsAndIsNotHeardUntilTheLift(t *testing.T) {
	w := start(t)
	listener := w.audience("lobby/stage")
	old, ada := w.token("lobby/stage", "ada"), w.join("lobby/stage", "ada")
	ada.Speak()
	listener.AwaitSound("ada")

	w.issue("mute", "ada", "/lobby").Expect(201, `channels=["voice"]`, "enforcement.updated=1", "enforcement.removed=0")
	listener.ExpectSilence("ada", "witness")
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	ada.TrySpeak(lk.TrackSource_CAMERA)
	ada.TrySpeak(lk.TrackSource_UNKNOWN)
	listener.ExpectSilence("ada", "witness")
	ada.AwaitSound("witness")
	ada.Say("a voice mute leaves chat alone")
	listener.AwaitChat("a voice mute leaves chat alone")
	equal(t, "a new token may publish", claimsOf(t, w.token("lobby", "ada")).Get("video.canPublish").Raw, "false")

	ada.Leave()
	ada = w.joinAt(w.ProxyURL(), old)
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.ExpectSilence("ada", "witness")

	w.lift("mute", "ada", "/lobby").Expect(200, "enforcement.updated=1")
	ada.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.AwaitSound("ada")
}

func TestAMuteHoldsInEveryCoveredRoomAndNoOther(t *testing.T) {
	w := start(t)
	inBar := w.audience("lobby/bar")
	inArena := w.join("arena", "listener")
	w.join("lobby/bar", "ada").Speak()
	w.join("arena", "ada").Speak()
	w.lurk("lobby", "ada#screen")
	inBar.AwaitSound("ada")
	w.issue("mute", "ada", "/lobby").Expect(201, "enforcement.updated=2")
	inBar.ExpectSilence("ada", "witness")
	inArena.AwaitSound("ada")
}

func TestADataMuteStopsChatAndLeavesTheVoice(t *testing.T) {
	w := start(t)
	listener, ada := w.join("lobby", "listener"), w.join("lobby", "ada")
	ada.Speak()
	ada.Say("before")
	listener.AwaitChat("before")
	w.issue("mute", "ada", "/", object{"channels": []string{"data"}}).Expect(201, "enforcement.updated=1")
	ada.Say("during")
	for range 5 {
		listener.AwaitSound("ada")
	}
	w.lift("mute", "ada", "/")
	ada.Say("after")
	listener.AwaitChat("after")
	if chat := listener.Received("chat"); slices.Contains(chat, "during") {
		t.Fatalf("the listener received %q", chat)
	}
}

var grants = map[string]auth.VideoGrant{
	"default":    {},
	"listener":   {CanPublish: new(false), CanPublishData: new(true)},
	"metadata":   {CanPublish: new(false), CanUpdateOwnMetadata: new(true)},
	"silent":     {CanPublish: new(false)},
	"microphone": {CanPublishSources: []string{"microphone"}, CanUpdateOwnMetadata: new(true)},
	"no-chat":    {CanPublishData: new(false), CanSubscribe: new(false), Hidden: true, CanPublishSources: []string{"camera", "microphone"}},
}

func (w *world) awaitPermission(room, identity string, want *lk.ParticipantPermission) {
	w.t.Helper()
	w.admin.Await(room, identity, func(p *lk.ParticipantInfo) bool { return proto.Equal(p.GetPermission(), want) })
}

func TestTheEndOfTheLastMuteGivesBackExactlyWhatWasThere(t *testing.T) {
	w := start(t, built)
	before := map[string]*lk.ParticipantPermission{}
	for user, grant := range grants {
		call.Open(t, w.livekit.URL(), w.admin.Token("lobby/present", user, grant))
		before[user] = w.admin.Await("lobby/present", user).GetPermission()
		w.issue("mute", user, "/lobby", object{"channels": []string{"voice", "data"}})
		w.issue("mute", user, "/")
		call.Join(t, w.ProxyURL(), w.admin.Token("lobby/joined", user, grant))
		for _, room := range []string{"lobby/present", "lobby/joined"} {
			p := w.admin.Await(room, user, cannotPublish).GetPermission()
			equal(t, user+" may send data", p.GetCanPublishData(), false)
			equal(t, user+" may write metadata", p.GetCanUpdateMetadata(), false)
			equal(t, user+" may subscribe", p.GetCanSubscribe(), before[user].GetCanSubscribe())
		}
	}
	fromTheMute := map[string]string{}
	for user, grant := range grants {
		s := call.Open(t, w.ProxyURL(), w.admin.Token("lobby/later", user, grant))
		fromTheMute[user] = s.Refreshed("")
		s.Close()
	}
	w.Kill()
	w.Start()

	for user, want := range before {
		w.lift("mute", user, "/lobby")
		w.admin.Await("lobby/present", user, cannotPublish, func(p *lk.ParticipantInfo) bool {
			return p.GetPermission().GetCanPublishData() == want.GetCanPublishData()
		})
		w.lift("mute", user, "/")
		equal(t, "a token from the mute may publish", claimsOf(t, fromTheMute[user]).Get("video.canPublish").Bool(), false)
		call.Open(t, w.ProxyURL(), fromTheMute[user])
		for _, room := range []string{"lobby/present", "lobby/joined", "lobby/later"} {
			w.awaitPermission(room, user, want)
		}
	}
}

func TestWithoutTheProxyATokenMintedDuringAMuteIsRestoredOnTheWebhook(t *testing.T) {
	w := start(t, webhooks)
	w.issue("mute", "ada", "/")
	w.issue("mute", "bob", "/")
	speaker, listener := w.token("lobby", "ada"), w.token("lobby", "bob", object{"permissions": object{"canPublish": false}})
	w.lift("mute", "ada", "/")
	w.lift("mute", "bob", "/")
	bob, ada := w.joinAt(w.livekit.URL(), listener), w.joinAt(w.livekit.URL(), speaker)
	w.admin.Await("lobby", "ada", canPublish)
	ada.Speak()
	bob.AwaitSound("ada")
	w.admin.Await("lobby", "bob", cannotPublish)
}

func TestPublishingReturnsWhenAMuteRunsOutWithNoSweep(t *testing.T) {
	w := start(t)
	listener, ada := w.join("lobby", "listener"), w.join("lobby", "ada")
	mute := w.issue("mute", "ada", "/", object{"duration": "1h"})
	w.admin.Await("lobby", "ada", cannotPublish)
	w.Do(http.MethodPatch, "/v1/sanctions/"+mute.Text("id"), object{"duration": 1}).Expect(200)
	w.admin.Await("lobby", "ada", canPublish)
	ada.Speak()
	listener.AwaitSound("ada")
}

func TestAParticipantCannotTalkItsWayOutOfAMute(t *testing.T) {
	w := start(t, quickSweep)
	grant := auth.VideoGrant{CanPublishData: new(false), CanUpdateOwnMetadata: new(true)}
	ada := w.joinAt(w.ProxyURL(), w.admin.Token("lobby", "ada", grant))
	before := w.admin.Await("lobby", "ada").GetPermission()
	w.issue("mute", "ada", "/")
	muted := w.admin.Await("lobby", "ada")
	equal(t, "metadata and attributes that the gate wrote", len(muted.GetMetadata())+len(muted.GetAttributes()), 0)
	ada.Room.LocalParticipant.SetMetadata(`{"canPublish":true}`)
	w.admin.Await("lobby", "ada", func(p *lk.ParticipantInfo) bool { return p.GetMetadata() != "" })
	w.lift("mute", "ada", "/")
	w.awaitPermission("lobby", "ada", before)
}

func TestAPromotionDuringAMuteWaitsForTheLift(t *testing.T) {
	w := start(t, quickSweep)
	call.Open(t, w.ProxyURL(), w.admin.Token("lobby", "ada", grants["listener"]))
	w.admin.Await("lobby", "ada")
	w.issue("mute", "ada", "/").Expect(201, "enforcement.updated=0")
	promoted := &lk.ParticipantPermission{CanPublish: true, CanSubscribe: true}
	w.admin.Permit("lobby", "ada", promoted)
	// The sweep and the proxy may both see the promotion, and both send the same update.
	rig.Eventually(t, "the gate mutes again", func() bool { return w.Metric("gatehouse_enforcement_actions_total", "action=mute") >= 1 })
	w.admin.Await("lobby", "ada", cannotPublish)
	w.lift("mute", "ada", "/")
	w.awaitPermission("lobby", "ada", promoted)
}

var dataMute = object{"channels": []string{"data"}}

func TestADataMuteStopsNamesMetadataAndAttributesToo(t *testing.T) {
	w := start(t)
	token := w.admin.Token("lobby", "ada", grants["microphone"])
	ada := w.joinAt(w.ProxyURL(), token)
	w.issue("mute", "ada", "/", dataMute)
	ada.Room.LocalParticipant.SetName("during")
	ada.Room.LocalParticipant.SetMetadata("during")
	ada.Room.LocalParticipant.SetAttributes(map[string]string{"during": "yes"})
	// LiveKit takes a client's requests in order, so these are done once the track is.
	ada.Speak()
	w.lift("mute", "ada", "/")
	ada.Room.LocalParticipant.SetAttributes(map[string]string{"after": "yes"})
	after := w.admin.Await("lobby", "ada", func(p *lk.ParticipantInfo) bool { return p.GetAttributes()["after"] != "" })
	equal(t, "what was written during the mute", after.GetName()+after.GetMetadata()+after.GetAttributes()["during"], "")

	// A client that brings attributes along when it joins gets in, without them.
	ada.Leave()
	w.issue("mute", "ada", "/", dataMute)
	brought := map[string]string{"brought": "yes"}
	call.Open(t, w.ProxyURL(), w.admin.Token("first", "ada", grants["microphone"]),
		"attributes", base64.URLEncoding.EncodeToString([]byte(`{"brought":"yes"}`)))
	call.Join(t, w.ProxyURL(), w.admin.Token("second", "ada", grants["microphone"]),
		sdk.WithSinglePeerConnection(), sdk.WithExtraAttributes(brought))
	for _, room := range []string{"first", "second"} {
		equal(t, "attributes in "+room, len(w.admin.Await(room, "ada").GetAttributes()), 0)
	}
}

func TestADataMuteHoldsAndEndsAcrossAnUpgrade(t *testing.T) {
	t.Parallel()
	config, postgres := rig.NewLiveKitConfig(t), rig.SharedPostgres(t)
	shared := rig.Settings{"GATEHOUSE_STORE": postgres.URL(postgres.NewDatabase()), "GATEHOUSE_SWEEP_INTERVAL": "100ms"}
	w := newWorld(t, config, shared)
	w.livekit.Start()
	released := rig.NewGate(t, rig.BuildRelease(t, rig.Format1), config, shared)
	released.Start()
	before := map[string]*lk.ParticipantPermission{}
	for _, user := range []string{"ada", "bob"} {
		call.Open(t, w.livekit.URL(), w.admin.Token("lobby", user, grants["microphone"]))
		before[user] = w.admin.Await("lobby", user).GetPermission()
		released.Post("/v1/sanctions", sanctionRequest("mute", user, "/", object{"channels": []string{"voice", "data"}})).Expect(201)
	}

	w.Start()
	for user, gate := range map[string]*rig.Gate{"ada": w.Gate, "bob": released} {
		w.admin.Await("lobby", user, cannotPublish, func(p *lk.ParticipantInfo) bool { return !p.GetPermission().GetCanUpdateMetadata() })
		gate.Post("/v1/sanctions/lift", sanctionRequest("mute", user, "/")).Expect(200)
		w.awaitPermission("lobby", user, before[user])
	}
}
