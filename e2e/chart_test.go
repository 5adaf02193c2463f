package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"go.yaml.in/yaml/v3"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

const chart = "../charts/gatehouse"

// documents returns the documents of a manifest.
func documents(t *testing.T, manifest string) []gjson.Result {
	t.Helper()
	var all []gjson.Result
	for decoder := yaml.NewDecoder(strings.NewReader(manifest)); ; {
		var document object
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			t.Fatal(err)
		}
		text, err := json.Marshal(document)
		rig.Check(t, err)
		all = append(all, gjson.ParseBytes(text))
	}
}

// byKind returns the last document of each kind in a manifest.
func byKind(t *testing.T, manifest string) map[string]gjson.Result {
	t.Helper()
	kinds := map[string]gjson.Result{}
	for _, document := range documents(t, manifest) {
		kinds[document.Get("kind").String()] = document
	}
	return kinds
}

// render returns the chart's manifest for a values file.
func render(t *testing.T, values string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "values.yaml")
	rig.Check(t, os.WriteFile(path, []byte(values), 0o600))
	return tool(t, "helm", "template", chart, "--values", path)
}

// pod stands in for Kubernetes: it gives a container its environment, with the pod's
// ports and paths moved to free ones on loopback.
type pod struct {
	t          *testing.T
	template   gjson.Result
	configMaps map[string]gjson.Result
	secret     rig.Settings
	address    string
	// volume is the folder that stands for /data.
	volume string
	move   *strings.Replacer
}

// newPod describes the pod of the manifest's Deployment. Each pair of moves is a
// text in the manifest, and what to put in its place.
func newPod(t *testing.T, manifest string, secret rig.Settings, moves ...string) pod {
	t.Helper()
	p := pod{t: t, configMaps: map[string]gjson.Result{}, secret: secret, address: rig.Address(rig.Port(t)), volume: t.TempDir()}
	for _, document := range documents(t, manifest) {
		switch document.Get("kind").String() {
		case "Deployment":
			p.template = document.Get("spec.template")
		case "ConfigMap":
			p.configMaps[document.Get("metadata.name").String()] = document.Get("data")
		}
	}
	p.move = strings.NewReplacer(append(moves,
		"127.0.0.1:8080", p.address, ":8080", p.address, ":9464", rig.Address(rig.Port(t)), "/data", p.volume)...)
	return p
}

func (p pod) container(index int) gjson.Result {
	return p.template.Get("spec.containers").Array()[index]
}

// environment follows the rules of Kubernetes: a later source in envFrom beats an
// earlier one, env beats them all, and only env expands $(NAME).
func (p pod) environment(container gjson.Result) rig.Settings {
	p.t.Helper()
	env := rig.Settings{}
	for _, source := range container.Get("envFrom").Array() {
		if source.Get("secretRef.name").String() == "gatehouse" {
			maps.Copy(env, p.secret)
			continue
		}
		data, exists := p.configMaps[source.Get("configMapRef.name").String()]
		equal(p.t, source.Raw+" exists", exists, true)
		for name, value := range data.Map() {
			env[name] = value.String()
		}
	}
	listed := map[string]bool{}
	for _, variable := range container.Get("env").Array() {
		name, value := variable.Get("name").String(), variable.Get("value").String()
		equal(p.t, name+" is in env twice", listed[name], false)
		listed[name] = true
		for other, text := range env {
			value = strings.ReplaceAll(value, "$("+other+")", text)
		}
		if key := variable.Get("valueFrom.secretKeyRef.key"); key.Exists() {
			value = p.secret[key.String()]
			equal(p.t, "the Secret has "+key.String(), value != "", true)
		}
		env[name] = value
	}
	return env
}

func (p pod) start(container gjson.Result, program, readyURL string) {
	p.t.Helper()
	dir := p.t.TempDir()
	if container.Get("workingDir").String() == "/data" {
		dir = p.volume
	}
	argv := []string{"sh", "-c", `cd "$0" && exec "$@"`, dir, program}
	for _, arg := range container.Get("args").Array() {
		argv = append(argv, arg.String())
	}
	process := rig.NewProcess(p.t, func() bool { return rig.Answers(readyURL) }, argv...)
	for name, value := range p.environment(container) {
		if value != p.secret[name] {
			value = p.move.Replace(value)
		}
		process.Env = append(process.Env, name+"="+value)
	}
	process.Start()
}

// usesVolume reports whether a gate has put its store where every release of the chart has.
func (p pod) usesVolume() bool {
	_, err := os.Stat(filepath.Join(p.volume, "gatehouse.db"))
	return err == nil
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
	postgres := rig.SharedPostgres(t)
	for _, c := range []struct{ values, kinds, clientURL string }{
		{"replicaCount=1", "ConfigMap Deployment NetworkPolicy PersistentVolumeClaim PodDisruptionBudget Service", "ws://127.0.0.1:"},
		{"store.type=postgres,autoscaling.enabled=true,ingress.enabled=true,ingress.host=voice.example.com,ingress.tlsSecretName=tls," +
			"serviceMonitor.enabled=true,prometheusRule.enabled=true,dashboard.enabled=true,env.GATEHOUSE_DECENTRALAND=true",
			"ConfigMap Deployment HorizontalPodAutoscaler Ingress NetworkPolicy PodDisruptionBudget PrometheusRule Service ServiceMonitor", "wss://voice.example.com"},
	} {
		tool(t, "helm", "lint", "--strict", chart, "--set", c.values)
		manifest := tool(t, "helm", "template", chart, "--set", c.values)
		kinds := byKind(t, manifest)
		equal(t, "the kinds", strings.Join(slices.Sorted(maps.Keys(kinds)), " "), c.kinds)
		config := rig.NewLiveKitConfig(t)
		secret := secretOf(config)
		_, sqlite := kinds["PersistentVolumeClaim"]
		if !sqlite {
			secret["GATEHOUSE_STORE"] = postgres.URL(postgres.NewDatabase())
		}
		p := newPod(t, manifest, secret, "ws://livekit-server", config.URL())
		p.startGate(p.container(0)).Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201, "server_url~"+c.clientURL)
		equal(t, "the store is on the volume", p.usesVolume(), sqlite)
	}
}

// The test asks the chart which variables it sets, so it covers one that is added.
func TestAnOperatorsSettingBeatsEachOfTheCharts(t *testing.T) {
	t.Parallel()
	const given = "operator:1234"
	for _, values := range []string{"store: {type: sqlite}", "store: {type: postgres}\ningress: {enabled: true, host: voice.example.com}"} {
		manifest := render(t, values)
		p := newPod(t, manifest, rig.Settings{"GATEHOUSE_STORE": given})
		settings := rig.Settings{"GATEHOUSE_CLIENT_URL": given}
		for name := range p.environment(p.container(0)) {
			settings[name] = given
		}
		equal(t, "the chart sets LIVEKIT_URL", settings["LIVEKIT_URL"], given)
		env, err := json.Marshal(settings)
		rig.Check(t, err)

		for place, p := range map[string]pod{
			"the Secret": newPod(t, manifest, settings),
			"env":        newPod(t, render(t, values+"\nenv: "+string(env)), nil),
		} {
			if got := p.environment(p.container(0)); !maps.Equal(got, settings) {
				t.Errorf("with %q and every setting in %s, the gate gets %v", values, place, got)
			}
		}
	}
}

func TestTheChartLetsAnOperatorNameTheStoreInAFile(t *testing.T) {
	t.Parallel()
	for _, storeType := range []string{"sqlite", "postgres"} {
		for _, place := range []string{"secret", "env"} {
			t.Run(storeType+" "+place, func(t *testing.T) {
				store, file := filepath.Join(t.TempDir(), "chosen.db"), filepath.Join(t.TempDir(), "store")
				rig.Check(t, os.WriteFile(file, []byte(store), 0o600))
				config := rig.NewLiveKitConfig(t)
				values, secret := "store: {type: "+storeType+"}", secretOf(config)
				secret["LIVEKIT_URL"] = config.URL()
				if place == "secret" {
					secret["GATEHOUSE_STORE_FILE"] = file
				} else {
					values += fmt.Sprintf("\nenv: {GATEHOUSE_STORE_FILE: %q}", file)
				}
				p := newPod(t, render(t, values), secret, "ws://livekit-server", "ws://"+rig.Address(rig.Port(t)))
				p.startGate(p.container(0)).Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201, "server_url="+config.URL())
				_, err := os.Stat(store)
				rig.Check(t, err)
			})
		}
	}
}

// A replica that fell back on a SQLite file of its own would know of no ban.
func TestWithPostgreSQLTheChartLeavesNoPlaceForTheDefaultStore(t *testing.T) {
	t.Parallel()
	container := newPod(t, render(t, "store: {type: postgres}"), nil).container(0)
	equal(t, "the working folder", container.Get("workingDir").String(), "/")
	equal(t, "it is read-only", container.Get("securityContext.readOnlyRootFilesystem").Bool(), true)
}

func TestThePodFollowsTheSettingsInEnv(t *testing.T) {
	t.Parallel()
	p := newPod(t, render(t, `
livekit: {url: "ws://$(LIVEKIT_HOST)"}
env:
  GATEHOUSE_LISTEN: "0.0.0.0:8000"
  GATEHOUSE_METRICS_LISTEN: "[::]:9000"
  GATEHOUSE_SHUTDOWN_DELAY: 1m30s
  GATEHOUSE_ADMIN_BURST: 1000000
`), rig.Settings{"LIVEKIT_HOST": "voice"})
	container := p.container(0)
	equal(t, "the ports", container.Get("ports.#.containerPort").Raw, "[8000,9000]")
	equal(t, "the grace period", p.template.Get("spec.terminationGracePeriodSeconds").Int(), 90+25)
	equal(t, "a large number", p.environment(container)["GATEHOUSE_ADMIN_BURST"], "1000000")
	equal(t, "a value that names a variable", p.environment(container)["LIVEKIT_URL"], "ws://voice")
}

func TestAChangedValueReplacesThePods(t *testing.T) {
	t.Parallel()
	before := newPod(t, render(t, "{podAnnotations: {team: voice}, livekit: {url: 'ws://one'}}"), nil).template
	after := newPod(t, render(t, "{podAnnotations: {team: voice}, livekit: {url: 'ws://two'}}"), nil).template
	equal(t, "the pod's template is the same", before.Raw == after.Raw, false)
	equal(t, "the operator's annotation", after.Get("metadata.annotations.team").String(), "voice")
}

func TestTheChartRefusesWhatCannotWork(t *testing.T) {
	t.Parallel()
	for values, want := range map[string]string{
		"replicaCount=2": "SQLite serves one replica", "autoscaling.enabled=true": "SQLite serves one replica",
		"ingress.enabled=true": "ingress.host is required", "replicaCont=2": "replicaCont", "store.type=mysql": "store/type",
		"env.GATEHOUSE_LISTEN=127.0.0.1:8080": "env.GATEHOUSE_LISTEN", "env.GATEHOUSE_METRICS_LISTEN=nowhere": "env.GATEHOUSE_METRICS_LISTEN",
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
	// Only where media goes differs from the example.
	p := newPod(t, readFile(t, "../deploy/sidecar.yaml"), secretOf(config),
		"7880", fmt.Sprint(config.Port), "7881", "0", "7882", fmt.Sprint(config.UDPPort), "use_external_ip: true",
		`node_ip: 127.0.0.1, use_ice_lite: true, enable_loopback_candidate: true, stun_servers: ["127.0.0.1:9"], interfaces: {includes: [lo, lo0]}`)
	p.start(p.container(0), rig.LiveKitProgram(t), "http://"+rig.Address(config.Port))
	g := p.startGate(p.container(1))
	// Another address of this machine reaches a port that is bound to all of them.
	if conn, err := net.DialTimeout("tcp", fmt.Sprint("127.0.0.2:", config.Port), rig.Patience/10); err == nil {
		t.Fatalf("LiveKit answers at %v", conn.RemoteAddr())
	}
	token := g.Post("/v1/token", tokenRequest("lobby", "ada")).Expect(201).Text("participant_token")
	ada := call.Join(t, "ws://"+p.address, token)
	g.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/")).Expect(201, "enforcement.removed=1")
	ada.AwaitGone()
	g.As().Get("/rtc/validate?access_token=" + token).Expect(403)
}
