package rig

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
)

// AdminToken is the admin token of every gate that [NewGate] describes.
const AdminToken = "the-admin-token-of-the-tests"

// Settings are the variables of a gate.
type Settings map[string]string

// Build builds a program of the project with these flags of "go build", and returns its path. It
// is kept under .tools, so that it is linked again only after a change.
func Build(t T, folder string, flags ...string) string {
	t.Helper()
	program := filepath.Join(Root(t), ".tools", "built", strings.Join(flags, ""), filepath.Base(folder))
	Check(t, os.MkdirAll(filepath.Dir(program), 0o755))
	lock := flock.New(program + ".lock")
	Check(t, lock.Lock())
	defer func() { _ = lock.Unlock() }()
	run(t, Root(t), "go", slices.Concat([]string{"build", "-buildvcs=false", "-o", program}, flags, []string{"./" + folder})...)
	return program
}

// Gate is a running gate.
type Gate struct {
	*Process
	Client
	// Settings are those that it was described with, defaults included.
	Settings Settings
}

// NewGate describes a gate in front of that LiveKit, and does not start it. By
// default it has a new SQLite store and free ports, and hands out its proxy's URL.
func NewGate(t T, binary string, lk LiveKitConfig, settings Settings) *Gate {
	t.Helper()
	all := Settings{
		"LIVEKIT_URL": lk.URL(), "LIVEKIT_API_KEY": lk.Key, "LIVEKIT_API_SECRET": lk.Secret,
		"GATEHOUSE_LISTEN": Address(Port(t)), "GATEHOUSE_METRICS_LISTEN": Address(Port(t)),
		"GATEHOUSE_STORE": filepath.Join(t.TempDir(), "gatehouse.db"), "GATEHOUSE_ADMIN_TOKEN": AdminToken,
	}
	maps.Copy(all, settings)
	if _, set := all["GATEHOUSE_CLIENT_URL"]; !set {
		all["GATEHOUSE_CLIENT_URL"] = "ws://" + all["GATEHOUSE_LISTEN"]
	}
	g := &Gate{Settings: all, Client: Client{T: t, URL: "http://" + all["GATEHOUSE_LISTEN"], Auth: Bearer(all["GATEHOUSE_ADMIN_TOKEN"])}}
	g.Process = NewProcess(t, func() bool { return Answers(g.URL + "/readyz") }, binary, "serve")
	for name, value := range all {
		g.Env = append(g.Env, name+"="+value)
	}
	return g
}

// ProxyURL is where clients connect through the gate.
func (g *Gate) ProxyURL() string { return "ws://" + g.Settings["GATEHOUSE_LISTEN"] }

// Metrics returns the text of /metrics.
func (g *Gate) Metrics() string {
	g.T.Helper()
	return string(Client{T: g.T, URL: "http://" + g.Settings["GATEHOUSE_METRICS_LISTEN"]}.Get("/metrics").Expect(200).Body)
}

// Metric returns the sum of the series of that name which have all the labels,
// each written as name=value. It fails if there is no such series.
func (g *Gate) Metric(name string, labels ...string) float64 {
	g.T.Helper()
	sum, found := 0.0, false
series:
	for line := range strings.Lines(g.Metrics()) {
		if !strings.HasPrefix(line, name+"{") && !strings.HasPrefix(line, name+" ") {
			continue
		}
		for _, label := range labels {
			key, value, _ := strings.Cut(label, "=")
			if !strings.Contains(line, fmt.Sprintf("%s=%q", key, value)) {
				continue series
			}
		}
		value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
		Check(g.T, err)
		sum, found = sum+value, true
	}
	if !found {
		g.T.Fatalf("there is no series %s%v", name, labels)
	}
	return sum
}
