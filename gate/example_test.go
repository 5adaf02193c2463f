package gate_test

import (
	"fmt"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

func ExampleDecide() {
	now := time.Now()
	sanctions := []gate.Sanction{
		{Kind: gate.Ban, User: "ada", Scope: "/lobby/stage", ExpiresAt: now.Add(time.Hour)},
		{Kind: gate.Mute, User: "ada", Scope: "/lobby", Channels: gate.Voice},
	}
	for _, name := range []string{"lobby/stage", "lobby/bar", "arena"} {
		decision := gate.Decide(sanctions, gate.PlainAtlas{}.Locate(name), time.Time{}, now)
		fmt.Println(name, decision.Outcome())
	}
	// Output:
	// lobby/stage banned
	// lobby/bar muted
	// arena admitted
}
