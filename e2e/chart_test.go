package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
	"github.com/gatehouse-gate/gatehouse/internal/rig/call"
)

const chart = "../charts/gatehouse"

// byKind returns the documents of a manifest.
func byKind(t *testing.T, manifest string) map[string]gjson.Result {
	t.Helper()
	kinds := map[string]gjson.Result{}
	for decoder := yaml.NewDecoder(strings.NewReader(manifest)); ; {
		var document object
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return kinds
		} else if err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal(document)
		rig.Check(t, err)
		kinds[fmt.Sprint(document["kind"])] = gjson.ParseBytes(text)
	}
}

// pod stands in for Kubernetes: it gives a container its environment, with the pod's
// ports and paths moved to free ones on loopback.
type pod struct {
	t       *testing.T
	secret  rig.Settings
	address string
	move    *strings.Replacer
}

func newPod(t *testing.T, secret rig.Settings, moves ...string) pod {
	address := rig.Address(rig.Port(t))
	return pod{t, secret, address, strings.NewReplacer(append(moves,
		"127.0.0.1:8080", address, ":8080", address, ":9464", rig.Address(rig.Port(t)), "/data", t.TempDir(), "$(SECRET)", secret["LIVEKIT_API_SECRET"])...)}
}

func (p pod) start(container gjson.Result, program, readyURL string) {
	p.t.Helper()
	argv := []string{program}
	for _, arg := range container.Get("args").Array() {
		argv = append(argv, arg.String())
	}
	env := rig.Settings{}
	if container.Get("envFrom.0.secretRef.name").String() == "gatehouse" {
		maps.Copy(env, p.secret)
	}
	for _, e := range container.Get("env").Array() {
		env[e.Get("name").String()] = p.move.Replace(e.Get("value").String()) + p.secret[e.Get("valueFrom.secretKeyRef.key").String()]
	}
	process := rig.NewProcess(p.t, func() bool { return rig.Answers(readyURL) }, argv...)
	for name, value := range env {
		process.Env = append(process.Env, name+"="+value)
	}
	process.Start()
}

// startGate starts the gate's container, and calls its probes.
func (p pod) startGate(container gjson.Result) rig.Client {
	p.t.Helper()
	p.start(container, binary(p.t), "http://"+p.address+"/healthz")
	for _, probe := range []string{"readinessProbe", "livenessProbe"} {
		port := container.Get(fmt.Sprintf("ports.#(name==%q).containerPort", container.Get(probe+".httpGet.port"))).String()
		rig.Client{T: p.t, URL: "http://" + p.move.Replace(":"+port)}.Get(container.Get(probe+".httpGet.path").String()).Expect(200, "status=ok")
	}
	return rig.Client{T: p.t, URL: "http://" + p.address, Auth: rig.Bearer(rig.AdminToken)}
}

func secretOf(config rig.LiveKitConfig) rig.Settings {
	return rig.Settings{"LIVEKIT_API_KEY": config.Key, "LIVEKIT_API_SECRET": config.Secret, "GATEHOUSE_ADMIN_TOKEN": rig.AdminToken}
}

func TestTheChartRendersAGateThatStarts(t *testing.T) {
	t.Parallel()
	postgres := rig.StartPostgres(t)
	for _, c := range []struct{ values, kinds, clientURL string }{
		{"replicaCount=1", "Deployment NetworkPolicy PersistentVolumeClaim PodDisruptionBudget Service", "ws://127.0.0.1:"},
		{"store.type=postgres,autoscaling.enabled=true,ingress.enabled=true,ingress.host=voice.example.com,ingress.tlsSecretName=tls," +
			"serviceMonitor.enabled=true,prometheusRule.enabled=true,dashboard.enabled=true,env.GATEHOUSE_DECENTRALAND=true",
			"ConfigMap Deployment HorizontalPodAutoscaler Ingress NetworkPolicy PodDisruptionBudget PrometheusRule Service ServiceMonitor", "wss://voice.example.com"},
	} {
		tool(t, "helm", "lint", "--strict", chart, "--set", c.values)
		kinds := byKind(t, tool(t, "helm", "template", chart, "--set", c.values))
		equal(t, "the kinds", strings.Join(slices.Sorted(maps.Keys(kinds)), " "), c.kinds)
		config := rig.NewLiveKitConfig(t)
		secret := secretOf(config)
		secret["GATEHOUSE_STORE"] = postgres.URL(postgres.NewDatabase())
		newPod(t, secret, "ws://livekit-server", config.URL()).startGate(kinds["Deployment"].Get("spec.template.spec.containers.0")).
			Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201, "server_url~"+c.clientURL)
	}
}

func TestTheChartRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	for values, want := range map[string]string{
		"replicaCount=2": "SQLite serves one replica", "autoscaling.enabled=true": "SQLite serves one replica",
		"ingress.enabled=true": "ingress.host is required", "replicaCont=2": "replicaCont", "store.type=mysql": "store/type",
	} {
		output, err := exec.Command(rig.Tool(t, "helm"), "template", chart, "--set", values).CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("%s gave %v: %.300s", values, err, output)
		}
	}
}

func TestAsASidecarTheProxyIsTheOnlyWayIn(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	containers := byKind(t, readFile(t, "../deploy/sidecar.yaml"))["Deployment"].Get("spec.template.spec.containers").Array()
	// Only where media goes differs from the example.
	p := newPod(t, secretOf(config), "7880", fmt.Sprint(config.Port), "7881", "0", "7882", fmt.Sprint(config.UDPPort), "use_external_ip: true",
		`node_ip: 127.0.0.1, use_ice_lite: true, enable_loopback_candidate: true, stun_servers: ["127.0.0.1:9"], interfaces: {includes: [lo, lo0]}`)
	p.start(containers[0], rig.LiveKitProgram(t), "http://"+rig.Address(config.Port))
	g := p.startGate(containers[1])
	// Another address of this machine reaches a port that is bound to all of them.
	if conn, err := net.DialTimeout("tcp", fmt.Sprint("127.0.0.2:", config.Port), rig.Patience/10); err == nil {
		t.Fatalf("LiveKit answers at %v", conn.RemoteAddr())
	}
	token := g.Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201).Text("participant_token")
	ada := call.Join(t, "ws://"+p.address, token)
	g.Post("/v1/sanctions", draft("ban", "ada", "/")).Expect(201, "enforcement.removed=1")
	ada.AwaitGone()
	g.As().Get("/rtc/validate?access_token=" + token).Expect(403)
}
