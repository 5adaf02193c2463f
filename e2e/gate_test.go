package e2e

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/gatehouse-gate/gatehouse/internal/serve"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

var builtBinary rig.Shared[string]

// binary returns the gatehouse binary. The race detector watches the gates that run in the
// tests' process, and this one only during a soak.
func binary(t *testing.T) string {
	return builtBinary.Get(t, func(t rig.T) string {
		if *soak > 0 {
			return rig.Build(t, "cmd/gatehouse", "-race")
		}
		return rig.Build(t, "cmd/gatehouse")
	})
}

// newGate describes a gate whose answers are checked against the OpenAPI file, and whose log is
// checked for races, panics and secrets. It runs in this process, unless it is to be built.
func newGate(t *testing.T, lk rig.LiveKitConfig, settings ...rig.Settings) *rig.Gate {
	t.Helper()
	all := with(settings...)
	var g *rig.Gate
	if all["built"] != "" {
		g = rig.NewGate(t, binary(t), lk, all)
	} else {
		g = rig.NewGate(t, "gatehouse", lk, all)
		g.RunInProcess(runGate)
	}
	g.Inspect = inspector(t, "../docs/openapi.yaml")
	t.Cleanup(func() {
		for _, bad := range []string{"DATA RACE", "panic", rig.AdminToken, lk.Secret, "eyJhbGci", "gatehouse_", "device-"} {
			if log := g.Log(); strings.Contains(log, bad) {
				t.Errorf("the gate's log holds %q:\n%s", bad, log)
			}
		}
	})
	return g
}

// runGate is "gatehouse serve" with that environment.
func runGate(ctx context.Context, env []string, log io.Writer) error {
	values := map[string]string{}
	for _, variable := range env {
		name, value, _ := strings.Cut(variable, "=")
		values[name] = value
	}
	fromEnv := kong.ResolverFunc(func(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
		if len(flag.Envs) > 0 && values[flag.Envs[0]] != "" {
			return values[flag.Envs[0]], nil
		}
		return nil, nil //nolint:nilnil // That is how a resolver says "not set".
	})
	var settings serve.Settings
	if _, err := kong.Must(&settings, kong.Resolvers(fromEnv)).Parse(nil); err != nil {
		return err
	}
	// An answer waits a little longer than one call. So a busy machine does not make it "pending".
	program := serve.Program{Version: "test", Commit: "test", Log: log, CallTimeout: rig.Patience / 2}
	if values["impatient"] != "" {
		program.CallTimeout = 0
	}
	return serve.Run(ctx, &settings, program)
}
