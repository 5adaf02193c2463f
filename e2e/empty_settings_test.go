package e2e

import (
	"regexp"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestAnEmptyVariableCountsAsUnset(t *testing.T) {
	t.Parallel()
	g := newGate(t, rig.NewLiveKitConfig(t), built)
	help, _ := shell{t: t}.run(0, "serve", "--help")
	names := regexp.MustCompile(`\(\$(\w+)\)`).FindAllStringSubmatch(help, -1)
	equal(t, "the help names the variables", len(names) > 50, true)
	for _, name := range names {
		if _, isSet := g.Settings[name[1]]; !isSet {
			g.Env = append(g.Env, name[1]+"=")
		}
	}
	g.Start()
	claims := claimsOf(t, g.Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201).Text("participant_token"))
	equal(t, "the token's life", claims.Get("exp").Int()-claims.Get("nbf").Int(), 300)
	doctor(t, g, 1, "LIVEKIT_URL=").has("settings", "fault", "LIVEKIT_URL is required")
}
