package e2e

import (
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const alertsFile = "../charts/gatehouse/files/alerts.yaml"

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	rig.Check(t, err)
	return string(text)
}

// tool runs a program that must succeed, and returns its output.
func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), rig.Tool(t, name), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return string(output)
}

func TestEachAlertIsValidAndFiresOnItsFault(t *testing.T) {
	t.Parallel()
	tool(t, "promtool", "check", "rules", alertsFile)
	tool(t, "promtool", "check", "config", "--syntax-only", "../deploy/prometheus.yaml")
	tool(t, "promtool", "test", "rules", "testdata/alerts_test.yaml")
}

func TestPrometheusAnswersEveryDashboardQuery(t *testing.T) {
	w := start(t)
	w.lurk("lobby", "ada")
	w.issue("ban", "ada", "/")
	w.token("lobby", "bob")

	config, address := filepath.Join(t.TempDir(), "prometheus.yaml"), rig.Address(rig.Port(t))
	rig.Check(t, os.WriteFile(config, fmt.Appendf(nil,
		"scrape_configs: [{job_name: gatehouse, scrape_interval: 1s, static_configs: [{targets: [%q]}]}]", w.Settings["GATEHOUSE_METRICS_LISTEN"]), 0o600))
	rig.NewProcess(t, func() bool { return rig.Answers("http://" + address + "/-/ready") }, rig.Tool(t, "prometheus"),
		"--config.file", config, "--storage.tsdb.path", t.TempDir(), "--web.listen-address", address).Start()
	answered := func(query string) bool {
		query = url.QueryEscape(strings.ReplaceAll(query, "$__rate_interval", "1m"))
		return rig.Client{T: t, URL: "http://" + address}.Get("/api/v1/query?query="+query).Expect(200).Field("data.result.#").Int() > 0
	}
	rig.Eventually(t, "the gate has been scraped twice", func() bool { return answered("rate(gatehouse_tokens_issued_total[1m])") })

	dashboard := readFile(t, "../charts/gatehouse/files/dashboard.json")
	queries := gjson.Get(dashboard, "panels.#.targets.#.expr|@flatten").Array()
	equal(t, "there are queries", len(queries) > 0, true)
	for _, query := range queries {
		equal(t, query.String()+" has an answer", answered(query.String()), true)
	}
	names := regexp.MustCompile(`gatehouse_\w+`)
	documented := readFile(t, "../docs/metrics.md")
	for _, name := range names.FindAllString(dashboard+readFile(t, alertsFile)+documented, -1) {
		equal(t, name+" exists", answered(`{__name__=~"`+name+`(_count)?"}`), true)
	}
	for _, name := range regexp.MustCompile(`# TYPE (gatehouse_\w+)`).FindAllStringSubmatch(w.Metrics(), -1) {
		equal(t, name[1]+" is in docs/metrics.md", strings.Contains(documented, "`"+name[1]+"`"), true)
	}
}

func TestEverySettingIsDocumented(t *testing.T) {
	t.Parallel()
	help, _ := shell{t: t}.run(0, "serve", "--help")
	documented := readFile(t, "../docs/settings.md") + readFile(t, "../docs/decentraland.md")
	names := regexp.MustCompile(`\(\$(\w+)\)`).FindAllStringSubmatch(help, -1)
	equal(t, "there are settings", len(names) > 0, true)
	for _, name := range names {
		equal(t, name[1]+" is documented", strings.Contains(documented, "`"+name[1]+"`"), true)
	}
}
