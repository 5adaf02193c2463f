package compat

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// requires starts a fact that is a demand on the caller. Every other fact is a
// promise to the caller.
const requires = "requires "

// Surface lists what a gate offers to other programs. It maps each route, field,
// command, flag and metric to the facts about it that they can rely on.
type Surface map[string][]string

// ReadSurface asks a binary for its surface. The gate must be that binary, running
// with Decentraland's routes in front of that LiveKit server.
func ReadSurface(t rig.T, binary string, gate *rig.Gate, livekit rig.LiveKitConfig) Surface {
	t.Helper()
	// A histogram is served only once it has a sample, so a ban must remove someone.
	admin := call.NewAdmin(t, livekit)
	call.Open(t, livekit.URL(), admin.Token("lobby", "ada"))
	admin.Await("lobby", "ada")
	gate.Post("/v1/token", rig.Object{"room_name": "lobby", "participant_identity": "ada"}).Expect(201)
	gate.Post("/v1/sanctions", rig.Object{"kind": "ban", "user": "ada", "scope": "/", "reason": "spam"}).Expect(201)
	rig.Eventually(t, "the removal and a probe are measured", func() bool {
		metrics := gate.Metrics()
		return strings.Contains(metrics, "gatehouse_enforcement_delay_seconds") && strings.Contains(metrics, "gatehouse_dependency_up")
	})

	s := Surface{}
	s.addMetrics(gate.Metrics())
	rig.Check(t, s.addRoutes(gate.Get("/openapi.yaml").Expect(200).Body))
	s.addCommands(t, binary, nil)
	s.addFileVariables(t, binary, "serve")
	s.addFileVariables(t, binary, "list") // Every command that calls a gate shares these.
	return s
}

// ParseSurface reads what [Surface.String] wrote.
func ParseSurface(text string) Surface {
	s := Surface{}
	for line := range strings.Lines(text) {
		columns := strings.Split(strings.TrimSpace(line), " | ")
		s.add(columns[0], columns[1:]...)
	}
	return s
}

// String returns a line for each name, with its facts after it.
func (s Surface) String() string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s)) {
		columns := append([]string{name}, slices.Sorted(slices.Values(s[name]))...)
		text.WriteString(strings.Join(columns, " | ") + "\n")
	}
	return text.String()
}

// Breaks returns what a user of the released surface would miss in the current one:
// a name or a promise that is gone, or a demand that is new.
func Breaks(released, current Surface) []string {
	var found []string
	for _, name := range slices.Sorted(maps.Keys(released)) {
		facts, exists := current[name]
		if !exists {
			found = append(found, name+" is gone")
			continue
		}
		for _, fact := range released[name] {
			if !strings.HasPrefix(fact, requires) && !slices.Contains(facts, fact) {
				found = append(found, fmt.Sprintf("%s has lost %q", name, fact))
			}
		}
		for _, fact := range facts {
			if strings.HasPrefix(fact, requires) && !slices.Contains(released[name], fact) {
				found = append(found, name+" now "+fact)
			}
		}
	}
	return found
}

func (s Surface) add(name string, facts ...string) {
	known := s[name]
	for _, fact := range facts {
		if !slices.Contains(known, fact) {
			known = append(known, fact)
		}
	}
	s[name] = known
}
