package store

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestReplicasSeeEachOthersConnectionsWhileTheyRun(t *testing.T) {
	t.Parallel()
	postgres, ctx := rig.SharedPostgres(t), t.Context()
	s := open(t, postgres.URL(postgres.NewDatabase()))
	beat := func(replica string, term time.Duration, unreachable ...string) ([]string, bool) {
		known := must(s.Announce(ctx, presence.Replica{ID: replica, Region: "eu", Unreachable: unreachable}, term))
		var elsewhere []string
		for _, other := range must(s.Replicas(ctx)) {
			if other.ID != replica && other.Region == "eu" {
				elsewhere = append(elsewhere, other.Unreachable...)
			}
		}
		return elsewhere, known
	}
	seenBy := func(replica string) []gate.ProxiedConnection {
		return must(s.ProxiedElsewhere(ctx, replica, []gate.User{"ada", "ada#screen"}))
	}
	if _, known := beat("a", time.Hour, "lobby"); known {
		t.Fatal("a new replica was known")
	}
	if elsewhere, _ := beat("b", time.Hour); !slices.Equal(elsewhere, []string{"lobby"}) {
		t.Fatalf("the other replica cannot reach %q", elsewhere)
	}

	first := gate.ProxiedConnection{ID: "1", Users: []gate.User{"ada", "ada#screen"}, Room: "odd\x00name", JoinedAt: epoch}
	second := gate.ProxiedConnection{ID: "2", Users: []gate.User{"ada"}}
	rig.Check(t, s.SaveProxied(ctx, "a", []gate.ProxiedConnection{first, second}, nil))
	first.Checked = 7
	rig.Check(t, s.SaveProxied(ctx, "a", []gate.ProxiedConnection{first}, []string{second.ID}))
	if got := seenBy("b"); !reflect.DeepEqual(got, []gate.ProxiedConnection{first}) || len(seenBy("a")) > 0 {
		t.Fatalf("the other replica sees %v, and the holder %v", got, seenBy("a"))
	}

	beat("a", -2*deadReplicaGrace)
	if len(seenBy("b")) > 0 {
		t.Fatal("the connection of a dead replica is still seen")
	}
	rig.Check(t, s.ForgetPresence(ctx))
	if _, known := beat("a", time.Hour); known || len(seenBy("b")) > 0 {
		t.Fatal("a dead replica was not forgotten")
	}
}

func TestRoomHintsAreBoundedAndForgotten(t *testing.T) {
	t.Parallel()
	postgres, ctx := rig.SharedPostgres(t), t.Context()
	s := open(t, postgres.URL(postgres.NewDatabase()))
	var old []gate.RoomHint
	for i := range 2 * maxHintsRead {
		old = append(old, gate.RoomHint{User: "ada", Room: fmt.Sprint("room", i)})
	}
	rig.Check(t, s.SaveRoomHints(ctx, old, -time.Second))
	rig.Check(t, s.SaveRoomHints(ctx, []gate.RoomHint{old[20], {User: "bob", Room: "arena"}}, time.Hour))
	if rooms := must(s.HintedRooms(ctx, []gate.User{"ada"})); len(rooms) != maxHintsRead || !slices.Contains(rooms, "room20") {
		t.Fatalf("read the rooms %q", rooms)
	}
	rig.Check(t, s.ForgetPresence(ctx))
	if rooms := must(s.HintedRooms(ctx, []gate.User{"ada"})); !slices.Equal(rooms, []string{"room20"}) {
		t.Fatalf("the rooms %q are left", rooms)
	}
}
