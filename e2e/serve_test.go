package e2e

import (
	"context"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// refusal runs a gate that must not start, and returns what it says.
func refusal(t *testing.T, settings rig.Settings) string {
	t.Helper()
	g := rig.NewGate(t, binary(t), rig.NewLiveKitConfig(t), settings)
	ctx, cancel := context.WithTimeout(t.Context(), rig.Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary(t), "serve")
	cmd.Env = g.Env
	output, _ := cmd.CombinedOutput()
	equal(t, "the exit code after "+string(output), cmd.ProcessState.ExitCode(), 1)
	return string(output)
}

func TestAWrongSettingStopsTheStartAndIsNamed(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Check(t, err)
	t.Cleanup(func() { _ = taken.Close() })
	notADatabase := filepath.Join(t.TempDir(), "notes.txt")
	rig.Check(t, os.WriteFile(notADatabase, []byte(strings.Repeat("not a database\n", 100)), 0o600))
	locked := rig.StartRedis(t, "--requirepass", "right")

	for _, c := range [][2]string{
		{"LIVEKIT_URL", ""}, {"LIVEKIT_URL", "livekit.example.com"}, {"LIVEKIT_API_KEY", ""}, {"LIVEKIT_API_SECRET", ""},
		{"LIVEKIT_KEYS", "key:hunter2"}, {"LIVEKIT_API_SECRET_FILE", notADatabase},
		{"GATEHOUSE_CLIENT_URL", "ftp://x"}, {"GATEHOUSE_LISTEN", taken.Addr().String()}, {"GATEHOUSE_METRICS_LISTEN", "nowhere"},
		{"GATEHOUSE_STORE", "/no/such/folder/x.db"}, {"GATEHOUSE_STORE", notADatabase}, {"GATEHOUSE_STORE", ":memory:"},
		{"GATEHOUSE_STORE", "mysql://root:hunter2@db/x"}, {"GATEHOUSE_STORE", "postgres://u:hunter2@" + rig.Address(rig.Port(t)) + "/x"},
		{"GATEHOUSE_REDIS_URL", "http://:hunter2@x"}, {"GATEHOUSE_REDIS_URL", "redis://:hunter2@" + rig.Address(locked.Port)},
		{"GATEHOUSE_ADMIN_TOKEN", "hunter2"}, {"GATEHOUSE_MODERATORS", "ada"}, {"MODERATOR_TOKEN_FILE", "/no/such/file"},
		{"GATEHOUSE_TOKEN_TTL", "soon"}, {"GATEHOUSE_TOKEN_TTL", "0s"}, {"GATEHOUSE_SWEEP_INTERVAL", "-1s"},
		{"GATEHOUSE_LIVEKIT_RATE", "-1"}, {"GATEHOUSE_LIVEKIT_RATE", "0.5"}, {"GATEHOUSE_LIVEKIT_RATE", "NaN"}, {"GATEHOUSE_REGION", "EU West"},
		{"GATEHOUSE_DECENTRALAND", "maybe"}, {"GATEHOUSE_DECENTRALAND_DURATION_UNIT", "h"}, {"CATALYST_CONTENT_URL", "peer"},
		{"GATEHOUSE_WEBHOOK_URLS", "http://127.0.0.1:9/hunter2"}, {"GATEHOUSE_TOKEN_RATE", "-1"}, {"GATEHOUSE_DEVICE_RETENTION", "0s"},
	} {
		said := refusal(t, rig.Settings{c[0]: c[1]})
		if !strings.Contains(said, c[0]) || strings.Contains(said, "hunter2") {
			t.Errorf("%s=%s must be named, and no secret shown, in: %s", c[0], c[1], said)
		}
	}
}

func TestSecretsCanComeFromFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "token")
	rig.Check(t, os.WriteFile(path, []byte("\uFEFFa-token-from-a-file\r\n"), 0o600))
	w := startAPI(t, built, rig.Settings{"GATEHOUSE_ADMIN_TOKEN": "", "GATEHOUSE_ADMIN_TOKEN_FILE": path})
	w.As(rig.Bearer("a-token-from-a-file")).Get("/v1/sanctions").Expect(200)
}

func TestAnUnsetTokenMatchesNothing(t *testing.T) {
	w := startAPI(t, rig.Settings{"GATEHOUSE_ADMIN_TOKEN": "", "GATEHOUSE_DECENTRALAND": "true"})
	for _, header := range []string{"", "Bearer", "Bearer ", "Bearer undefined"} {
		for _, path := range []string{"/v1/sanctions", "/bans", "/users/" + rig.NewWallet(t).Address + "/ban-status"} {
			w.As(rig.Header("Authorization", header)).Get(path).Expect(401, "code=unauthenticated")
		}
	}
}

func TestSanctionsOutlastAShutdownAndAKill(t *testing.T) {
	w := startAPI(t, built)
	w.Get("/healthz").Expect(200)
	w.Get("/readyz").Expect(200, "source=cache")
	w.issue("ban", "ada", "/")
	equal(t, "the exit code", w.Stop(), 0)
	w.Start()
	w.issue("ban", "bob", "/")
	w.Kill()
	w.Start()
	w.ask("lobby", "ada").Expect(403, "code=banned")
	w.ask("lobby", "bob").Expect(403, "code=banned")
}

func TestASecondGateOnOneSQLiteFileIsRefused(t *testing.T) {
	w := startAPI(t)
	alias := filepath.Join(t.TempDir(), "alias.db")
	rig.Check(t, os.Symlink(w.Settings["GATEHOUSE_STORE"], alias))
	if said := refusal(t, rig.Settings{"GATEHOUSE_STORE": alias}); !strings.Contains(said, "another gatehouse is using") {
		t.Fatalf("the second gate said: %s", said)
	}
	w.issue("ban", "ada", "/")
}

func TestVersionIsPrinted(t *testing.T) {
	t.Parallel()
	output, err := exec.Command(binary(t), "version").Output()
	if err != nil || !strings.HasPrefix(string(output), "gatehouse ") {
		t.Fatalf("got %q, %v", output, err)
	}
}

func TestBrowsersMayCallAndReadErrors(t *testing.T) {
	w := startAPI(t)
	origin := rig.Header("Origin", "https://play.example.com")
	preflight := w.As(origin, rig.Header("Access-Control-Request-Method", "PATCH"),
		rig.Header("Access-Control-Request-Headers", "authorization,x-identity-auth-chain-0")).Do(http.MethodOptions, "/v1/sanctions/x", nil).Expect(204)
	equal(t, "allowed headers", preflight.Header.Get("Access-Control-Allow-Headers"), "authorization,x-identity-auth-chain-0")
	for _, answer := range []rig.Answer{
		preflight,
		w.As(origin).Get("/v1/sanctions").Expect(401),
		w.As(origin).Get("/nowhere").Expect(404, "code=not_found"),
		w.As(origin).Get("/v1/token").Expect(405, "error~POST"),
		w.As(origin).Get("/rtc/validate?access_token=" + w.token("lobby", "ada")).Expect(200),
	} {
		equal(t, answer.String(), strings.Join(answer.Header.Values("Access-Control-Allow-Origin"), ","), "*")
	}
}

func TestMetricsHoldNoUserRoomOrRawPath(t *testing.T) {
	w := start(t)
	w.lurk("secretroom", "secretuser")
	w.token("secretroom", "bob")
	w.issue("ban", "secretuser", "/secretroom")
	w.issue("mute", "bob", "/")
	w.Get("/v1/users/secretuser/status?scope=/secretroom").Expect(200)
	w.Get("/secretpath").Expect(404)
	if text := w.Metrics(); strings.Contains(text, "secret") {
		t.Fatalf("the metrics hold a name:\n%s", text)
	}
	equal(t, "tokens", w.Metric("gatehouse_tokens_issued_total"), 1)
	equal(t, "hits by status", w.banHits("world", "status"), 1)
	equal(t, "active bans", w.Metric("gatehouse_active_sanctions", "kind=ban"), 1)
	equal(t, "removals", w.Metric("gatehouse_enforcement_actions_total", "action=remove"), 1)
	equal(t, "timed removals", w.Metric("gatehouse_enforcement_delay_seconds_count", "action=remove"), 1)
	equal(t, "timed decisions", w.Metric("gatehouse_decision_duration_seconds_count"), 2)
	equal(t, "timed requests", w.Metric("gatehouse_http_request_duration_seconds_count", "route=POST /v1/sanctions", "code=201"), 2)
	w.Get("/metrics").Expect(404)
}
