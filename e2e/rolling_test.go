package e2e

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestARollingRestartLosesNoRequestAndEndsNoCall(t *testing.T) {
	t.Parallel()
	settings := rig.Settings{"GATEHOUSE_REDIS_URL": rig.StartRedis(t).URL(), "GATEHOUSE_SHUTDOWN_DELAY": "2s"}
	c := startCluster(t, with(settings, built), with(settings, built))
	// The balancer never tries a request again, so any that a gate drops is seen.
	var current atomic.Pointer[world]
	current.Store(c.gates[0])
	balancer := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL.Scheme, r.Out.URL.Host = "http", current.Load().Settings["GATEHOUSE_LISTEN"]
	}})
	t.Cleanup(balancer.Close)
	w, url := c.gates[0], strings.Replace(balancer.URL, "http", "ws", 1)
	listener, speaker := w.joinAt(url, w.token("lobby", "listener")), w.joinAt(url, w.token("lobby", "speaker"))
	speaker.Speak()
	session := w.admin.Await("lobby", "speaker").GetSid()

	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	var answered atomic.Int64
	defer wg.Wait()
	defer stop()
	for path, body := range map[string]object{"/v1/token": tokenRequest("lobby", "ada"), "/v1/sanctions": sanctionRequest("warning", "ada", "/")} {
		wg.Go(func() {
			for client := (rig.Client{T: t, URL: balancer.URL, Auth: w.Auth}); ctx.Err() == nil; answered.Add(1) {
				if answer, err := client.Try(http.MethodPost, path, body); err != nil || answer.Status != 201 {
					t.Errorf("a request was lost: %v, %v", answer, err)
					return
				}
			}
		})
	}
	for i, g := range c.gates {
		before := answered.Load()
		g.Signal(syscall.SIGTERM)
		rig.Eventually(t, "the gate says that it is not ready", func() bool { return g.Get("/readyz").Status == 503 })
		current.Store(c.gates[1-i])
		<-g.Exited()
		rig.Eventually(t, "both calls resume through the other", func() bool {
			return speaker.Resumed() > i && listener.Resumed() > i && c.gates[1-i].Metric("gatehouse_proxy_connections") == 2
		})
		listener.AwaitSound("speaker")
		equal(t, "the speaker's session", w.admin.Await("lobby", "speaker").GetSid(), session)
		equal(t, "requests went on", answered.Load() > before, true)
		g.Start()
	}
}
