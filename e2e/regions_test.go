package e2e

import (
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// startRegions starts a gate with a LiveKit of its own for each name, on one store.
func startRegions(t *testing.T, settings rig.Settings, first, second string) (a, b *world) {
	t.Helper()
	t.Parallel()
	postgres := rig.SharedPostgres(t)
	shared := with(settings, rig.Settings{"GATEHOUSE_STORE": postgres.URL(postgres.NewDatabase())})
	a = newWorld(t, rig.NewLiveKitConfig(t), shared, rig.Settings{"GATEHOUSE_REGION": first}).up()
	b = newWorld(t, rig.NewLiveKitConfig(t), shared, rig.Settings{"GATEHOUSE_REGION": second})
	b.livekit.Start()
	b.Start()
	return a, b
}

func TestASanctionInOneRegionIsCarriedOutInTheOther(t *testing.T) {
	eu, us := startRegions(t, nil, "eu", "us")
	rig.Eventually(t, "the second region has swept", func() bool { return us.Metric("gatehouse_last_sweep_timestamp_seconds") > 0 })
	proxied, direct := us.join("lobby", "ada"), us.joinAt(us.livekit.URL(), us.admin.Token("hall", "ada"))
	here, bystander := eu.lurk("lobby", "ada"), us.lurk("lobby", "bob")

	eu.issue("mute", "ada", "/").Expect(201, "enforcement.updated=3", "enforcement.pending=false")
	for _, p := range []*call.Participant{proxied, direct} {
		awaitNotices(t, p, mutedNotice)
	}
	eu.token("lobby", "ada", on("device-1"))
	eu.token("lobby", "alt", on("device-1"))
	alt := us.lurk("bar", "alt")
	eu.issue("ban", "ada", "/").Expect(201, "enforcement.removed=4", "enforcement.pending=false")
	equal(t, "someone is left", us.admin.Find("hall", "ada") != nil || us.admin.Find("bar", "alt") != nil, false)
	proxied.AwaitGone()
	here.AwaitGone()
	alt.AwaitGone()
	equal(t, "the bystander stays", bystander.Connected(), true)
	doctor(t, us.Gate, 0).has("region", "ok", "us")

	us.livekit.Kill()
	eu.issue("ban", "bob", "/").Expect(201, "enforcement.pending=true")
}

func TestEachRegionIsSwept(t *testing.T) {
	eu, us := startRegions(t, quickSweep, "eu", "us")
	eu.issue("ban", "ada", "/")
	for _, w := range []*world{eu, us} {
		call.Open(t, w.livekit.URL(), w.admin.Token("lobby", "ada")).AwaitGone()
	}
}

func TestTheDoctorWarnsOfTwoLiveKitsInOneRegion(t *testing.T) {
	a, b := startRegions(t, nil, "", "")
	doctor(t, b.Gate, 0).has("region", "warning", rig.Address(a.livekit.Port), "GATEHOUSE_REGION")
	b.Stop()
	doctor(t, a.Gate, 0).has("region", "ok")
}
