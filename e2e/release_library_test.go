package e2e

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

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

// elsewhere is the enforcer of a replica that cannot reach LiveKit.
type elsewhere struct{ gate.Enforcer }

func (elsewhere) Enforce(_ context.Context, events []gate.Event) []gate.Enforcement {
	return make([]gate.Enforcement, len(events))
}

// ownDirectory is a program's own [livekit.Directory], in which another replica cannot reach a room.
type ownDirectory struct{ *store.Store }

func (ownDirectory) Heartbeat(context.Context, string, time.Duration, []string) ([]string, bool, error) {
	return []string{"dead"}, true, nil
}

// unreachableRooms is an observer that keeps the latest count of them.
type unreachableRooms struct {
	*metrics.Metrics
	count atomic.Int64
}

func (u *unreachableRooms) RoomsUnreachable(rooms int) { u.count.Store(int64(rooms)) }

// This is a program that was written against the second release's.
func TestTheReleasedProxyStillFollowsTheLog(t *testing.T) {
	t.Parallel()
	config, postgres := rig.NewLiveKitConfig(t), rig.SharedPostgres(t)
	rig.NewLiveKit(t, config).Start()
	records, err := store.Open(t.Context(), postgres.URL(postgres.NewDatabase()))
	rig.Check(t, err)
	server, err := livekit.NewServer(livekit.Config{URL: config.URL(), APIKey: config.Key, APISecret: config.Secret})
	rig.Check(t, err)
	observer, log := &unreachableRooms{Metrics: metrics.New("test")}, slog.New(slog.DiscardHandler)
	view := cache.New(cache.Config{Source: records, Observer: observer, Log: log})
	judge := &gate.Judge{Store: records, View: view, Atlas: gate.PlainAtlas{}, Observer: observer}
	presence := livekit.NewPresence(server, judge, ownDirectory{records}, log)
	enforcer := livekit.NewEnforcerWith(livekit.EnforcerConfig{Server: server, Judge: judge, Presence: presence, Observer: observer, Log: log})
	proxy := livekit.NewProxy(livekit.ProxyConfig{
		Server: server, Judge: judge, Presence: presence, Enforcer: enforcer, Events: records,
		RoomSeen: func(string, bool) {}, Observer: observer, Log: log,
	})
	var running sync.WaitGroup
	for _, run := range []func(context.Context){view.Run, presence.Run, enforcer.Run, proxy.Run} {
		running.Go(func() { run(t.Context()) })
	}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := proxy.Serve(w, r); err != nil {
			http.Error(w, err.Error(), http.StatusForbidden)
		}
	}))
	t.Cleanup(func() {
		front.Close()
		running.Wait()
		rig.Check(t, records.Close())
	})

	minter := livekit.Minter{Server: server, TTL: time.Hour, Observer: observer, Presence: presence}
	token, err := minter.Mint(livekit.Join{Room: "lobby", User: "ada", Name: "Ada", CanPublish: true, Agents: []livekit.Agent{{Name: "helper"}}}, gate.Voice)
	rig.Check(t, err)
	equal(t, "the token", claimsOf(t, token).Get("[name,video.canPublish,roomConfig.agents.0.agentName]").Raw, `["Ada",false,"helper"]`)
	ada := call.Open(t, strings.Replace(front.URL, "http", "ws", 1), token)
	rig.Eventually(t, "the connection is listed", func() bool {
		found, _ := presence.Connections(t.Context(), "ada", []gate.Scope{gate.Platform}) // It is asked again.
		return len(found) == 1 && found[0].Proxied && found[0].Name == "Ada"
	})
	rig.Eventually(t, "the other replica's word arrives", func() bool { return observer.count.Load() == 1 })

	service := gate.NewService(gate.Config{Judge: judge, Store: records, Enforcer: elsewhere{}, Log: log})
	_, err = service.Issue(t.Context(), gate.Admin(), gate.SanctionRequest{Kind: gate.Ban, User: "ada", Scope: gate.Platform, Reason: "spam"})
	rig.Check(t, err)
	ada.AwaitGone()
}
