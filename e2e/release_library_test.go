package e2e

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/gatehouse-gate/gatehouse/cache"
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/store"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
	"github.com/gatehouse-gate/gatehouse/livekit"
	"github.com/gatehouse-gate/gatehouse/metrics"
)

// This is a program that was written against the first release's Go packages.
//
//nolint:staticcheck // It is there to call what is deprecated.
func TestTheReleasedEnforcerStillProxiesAndRemoves(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	rig.NewLiveKit(t, config).Start()
	admin := call.NewAdmin(t, config)

	records, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "gatehouse.db"))
	rig.Check(t, err)
	server, err := livekit.NewServer(livekit.Config{URL: config.URL(), APIKey: config.Key, APISecret: config.Secret})
	rig.Check(t, err)
	observer, log := metrics.New("test"), slog.New(slog.DiscardHandler)
	view := cache.New(cache.Config{Source: records, Observer: observer, Log: log})
	judge := &gate.Judge{Store: records, View: view, Atlas: gate.PlainAtlas{}, Observer: observer}
	enforcer := livekit.NewEnforcer(server, judge, observer, log)
	service := gate.NewService(gate.Config{Judge: judge, Store: records, Enforcer: enforcer, Log: log})
	var running sync.WaitGroup
	running.Go(func() { view.Run(t.Context()) })
	running.Go(func() { enforcer.Run(t.Context()) })
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := enforcer.Proxy(w, r); err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
		}
	}))
	t.Cleanup(func() {
		front.Close()
		running.Wait()
		rig.Check(t, records.Close())
	})

	url, token := strings.Replace(front.URL, "http", "ws", 1), admin.Token("lobby", "ada")
	ada := call.Open(t, url, token)
	admin.Await("lobby", "ada")
	participants, err := enforcer.Participants(t.Context(), gate.PlainAtlas{}.Locate("lobby"))
	rig.Check(t, err)
	equal(t, "the participants", len(participants), 1)

	ban, err := service.Issue(t.Context(), gate.Admin(), gate.Draft{Kind: gate.Ban, User: "ada", Scope: gate.Platform, Reason: "spam"})
	rig.Check(t, err)
	equal(t, "what the ban did", ban.Enforcement, gate.Enforcement{Removed: 1})
	ada.AwaitGone()
	_, err = call.TryJoin(t, url, token)
	equal(t, "the old token is refused", err != nil, true)
	equal(t, "an unsigned webhook is refused", enforcer.ReceiveWebhook(httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil)) != nil, true)
}
