package e2e

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"testing"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func TestAnOldTokenBeatsABanOnlyWithTheProtectionOff(t *testing.T) {
	w := start(t)
	listener, old := w.joinAt(w.livekit.URL(), w.token("lobby", "listener")), w.token("lobby", "ada")
	refreshed := call.Open(t, w.livekit.URL(), old).Refreshed("")
	w.issue("ban", "ada", "/lobby").Expect(201, "enforcement.removed=1")

	// With no proxy, no webhook and no sweep, LiveKit lets the banned user back in.
	direct := w.joinAt(w.livekit.URL(), old)
	direct.Speak()
	listener.AwaitSound("ada")
	direct.Leave()
	rig.Eventually(t, "ada has left", func() bool { return w.admin.Find("lobby", "ada") == nil })

	for _, token := range []string{old, refreshed} {
		if _, err := call.TryJoin(t, w.ProxyURL(), token); err == nil {
			t.Fatal("a banned user joined through the proxy")
		}
	}
	if w.admin.Find("lobby", "ada") != nil || w.banHits("world", "proxy") < 2 {
		t.Fatal("the proxy must refuse, and count it, before LiveKit sees the connection")
	}
}

func TestAnOldTokenBeatsAMuteOnlyWithTheProtectionOff(t *testing.T) {
	w := start(t)
	listener := w.audience("lobby")
	old := w.admin.Token("lobby", "ada")
	w.issue("mute", "ada", "/lobby")

	direct := w.joinAt(w.livekit.URL(), old)
	direct.TrySpeak(lk.TrackSource_MICROPHONE)
	listener.AwaitSound("ada")
	direct.Leave()

	w.joinAt(w.ProxyURL(), old).TrySpeak(lk.TrackSource_MICROPHONE)
	listener.ExpectSilence("ada", "witness")
}

func TestWithoutTheProxyTheWebhookEndsWhatAnOldTokenBegan(t *testing.T) {
	w := start(t, webhooks)
	listener := w.audience("lobby")
	banned, muted := w.token("lobby", "ada"), w.token("lobby", "bob")
	w.issue("ban", "ada", "/")
	w.issue("mute", "bob", "/")

	_, _ = call.TryJoin(t, w.livekit.URL(), banned) // The removal may cut the join short.
	rig.Eventually(t, "ada is removed", func() bool { return w.banHits("platform", "enforcer") > 0 && w.admin.Find("lobby", "ada") == nil })
	w.joinAt(w.livekit.URL(), muted).TrySpeak(lk.TrackSource_MICROPHONE)
	w.admin.Await("lobby", "bob", cannotPublish)
	listener.ExpectSilence("bob", "witness")
}

func TestTheSweepFindsAConnectionThatStartsNoMedia(t *testing.T) {
	w := start(t, quickSweep, webhooks)
	w.issue("ban", "ada", "/")
	w.issue("mute", "bob", "/")
	call.Open(t, w.livekit.URL(), w.admin.Token("a-new-room", "ada")).AwaitGone()
	w.lurk("a-new-room", "bob")
	w.admin.Await("a-new-room", "bob", cannotPublish)
}

func (w *world) webhook(body, signedBody, secret string) rig.Answer {
	w.t.Helper()
	sum := sha256.Sum256([]byte(signedBody))
	token, err := auth.NewAccessToken(w.livekit.Key, secret).SetSha256(base64.StdEncoding.EncodeToString(sum[:])).ToJWT()
	rig.Check(w.t, err)
	return w.As(rig.Header("Authorization", token)).Post("/livekit-webhook", body)
}

func joinedEvent(identity string) string {
	return fmt.Sprintf(`{"event":"participant_joined","room":{"name":"lobby"},"participant":{"identity":%q,"joinedAtMs":"1000"}}`, identity)
}

func TestOnlyASignedWebhookCountsAndALateOneDoesNoHarm(t *testing.T) {
	w := start(t)
	w.issue("kick", "ada", "/")
	w.issue("ban", "bob", "/")
	rejoined, banned := w.lurk("lobby", "ada"), w.lurk("lobby", "bob")

	w.As().Post("/livekit-webhook", joinedEvent("bob")).Expect(401)
	w.Post("/livekit-webhook", joinedEvent("bob")).Expect(401)
	w.webhook(joinedEvent("bob"), joinedEvent("bob"), "another-secret-of-32-or-more-characters").Expect(401)
	w.webhook(joinedEvent("bob"), joinedEvent("eve"), w.livekit.Secret).Expect(401)
	w.As(rig.Header("Authorization", w.token("lobby", "eve"))).Post("/livekit-webhook", joinedEvent("bob")).Expect(401)
	equal(t, "refused webhooks", w.Metric("gatehouse_livekit_webhooks_total", "result=failed"), 5)
	equal(t, "bob is still there", banned.Connected(), true)

	// These speak of a connection from before the kick, and of one that never was.
	for _, identity := range []string{"ada", "ada", "nobody", "", "bob", "bob"} {
		w.webhook(joinedEvent(identity), joinedEvent(identity), w.livekit.Secret).Expect(200)
	}
	banned.AwaitGone()
	w.join("lobby", "eve")
	equal(t, "ada stays", rejoined.Connected() && w.admin.Find("lobby", "ada") != nil, true)
}
