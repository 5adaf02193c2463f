package e2e

import (
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// LiveKit's ingress service does not run here. A client joins with the token that it would use.
func TestABanDisablesAnIngressUntilItEndsAcrossARestart(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	config.More = rig.WithIngresses(rig.StartRedis(t))
	w := newWorld(t, config).up()
	id, bystanders := w.admin.CreateIngress("lobby", "ada"), w.admin.CreateIngress("lobby", "bob")
	stream := func() *call.Socket {
		socket := call.Open(t, w.livekit.URL(), w.admin.IngressToken("lobby", "ada", id))
		w.admin.Await("lobby", "ada")
		return socket
	}

	first := stream()
	w.issue("ban", "ada", "/lobby").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	first.AwaitGone()
	equal(t, "it is enabled during the ban", w.admin.IsIngressEnabled(id), false)
	equal(t, "another is enabled", w.admin.IsIngressEnabled(bystanders), true)
	w.Stop()
	w.Start()
	w.lift("ban", "ada", "/lobby").Expect(200, "enforcement.pending=false")
	equal(t, "it is enabled after the lift", w.admin.IsIngressEnabled(id), true)

	stream()
	ban := w.issue("ban", "ada", "/", object{"duration": "1h"})
	equal(t, "it is enabled during a timed ban", w.admin.IsIngressEnabled(id), false)
	w.Do("PATCH", "/v1/sanctions/"+ban.Text("id"), object{"duration": 0.2}).Expect(200)
	rig.Eventually(t, "it is enabled once the ban has run out", func() bool { return w.admin.IsIngressEnabled(id) })
}
