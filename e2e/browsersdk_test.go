package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// callPage joins a call with LiveKit's browser SDK, and writes down what it is told.
const callPage = `<!doctype html>
<pre id="log"></pre>
<script src="livekit-client.umd.js"></script>
<script>
const { Room, RoomEvent, DisconnectReason } = LivekitClient
const room = new Room()
const log = (text) => document.getElementById('log').append(text + '\n')
room.on(RoomEvent.Reconnecting, () => log('reconnecting'))
room.on(RoomEvent.SignalReconnecting, () => log('reconnecting'))
room.on(RoomEvent.Reconnected, () => log('back, may publish: ' + room.localParticipant.permissions.canPublish))
room.on(RoomEvent.Disconnected, (reason) => log('disconnected: ' + DisconnectReason[reason]))

async function speak(url, token) {
  await room.connect(url, token)
  await room.localParticipant.setMicrophoneEnabled(true)
  log('speaking')
}
</script>`

func (b tab) speak(url, token string) {
	b.t.Helper()
	files := http.NewServeMux()
	files.Handle("/", http.FileServer(http.Dir("../scripts/run/try/node_modules/livekit-client/dist")))
	files.HandleFunc("/call", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, callPage) })
	server := httptest.NewServer(files)
	b.t.Cleanup(server.Close)
	b.open(server.URL + "/call")
	b.eval(fmt.Sprintf("speak(%q, %q)", url, token))
	b.sees("speaking")
}

func TestTheBrowserSDKObeysAProxyThatEndsItsCall(t *testing.T) {
	p := startProduction(t, "")
	listener, banned := p.a.join("lobby", "listener"), startBrowser(t)
	muted := banned.newTab()
	banned.speak(p.b.ProxyURL(), p.b.token("lobby", "ada"))
	muted.speak(p.b.ProxyURL(), p.b.token("lobby", "bob"))
	rig.Eventually(t, "the listener sees both", func() bool { return len(listener.Room.GetRemoteParticipants()) == 2 })
	p.Redis.Do("DEL", "room_participants:lobby")

	p.a.issue("ban", "ada", "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	banned.sees("disconnected: PARTICIPANT_REMOVED")
	rig.Eventually(t, "the listener sees ada leave", func() bool { return listener.Room.GetParticipantByIdentity("ada") == nil })

	p.a.issue("mute", "bob", "/").Expect(201, "enforcement.updated=1", "enforcement.pending=false")
	muted.sees("back, may publish: false")
	equal(t, "the banned client tried to come back", strings.Contains(banned.text(), "reconnecting"), false)
}
