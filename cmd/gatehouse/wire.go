package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/gatehouse-gate/gatehouse/cache"
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/console"
	"github.com/gatehouse-gate/gatehouse/internal/decentraland"
	"github.com/gatehouse-gate/gatehouse/internal/store"
	"github.com/gatehouse-gate/gatehouse/livekit"
	"github.com/gatehouse-gate/gatehouse/metrics"
)

// process is the parts of a running gate.
type process struct {
	router  *api.Router
	metrics http.Handler
	view    *cache.Cache
	// workers each run until their context is done.
	workers  []func(context.Context)
	closers  []func() error
	draining atomic.Bool
}

func (p *process) close() error {
	var errs []error
	for _, closer := range slices.Backward(p.closers) {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}

// ServeHTTP asks clients to hang up once a shutdown has begun. Closing their idle
// connections instead would lose the requests that are just being sent.
func (p *process) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if p.draining.Load() && r.Header.Get("Upgrade") == "" {
		w.Header().Set("Connection", "close")
	}
	p.router.ServeHTTP(w, r)
}

func (p *process) ready(ctx context.Context) (string, error) {
	if p.draining.Load() {
		return "", gate.Errorf(gate.Unavailable, "the gate is shutting down")
	}
	return p.view.Ready(ctx)
}

// wire builds the parts into p, which must be closed even after an error.
func (c *serveCommand) wire(ctx context.Context, p *process, log *slog.Logger) error {
	moderators, moderatorsErr := c.moderators()
	if err := errors.Join(c.check(), moderatorsErr); err != nil {
		return err
	}
	server, err := c.liveKit()
	if err != nil {
		return err
	}
	version, commit := buildVersion()
	observer := metrics.New(version)
	receivers, err := c.receivers(observer)
	if err != nil {
		return err
	}

	viewConfig := cache.Config{Observer: observer, Log: log}
	if client, err := c.Redis.connect(ctx); err != nil {
		return err
	} else if client != nil {
		p.closers = append(p.closers, client.Close)
		viewConfig.Redis = cache.NewRedis(client, c.Redis.Prefix)
	}
	records, err := store.Open(ctx, c.Store)
	if err != nil {
		return fmt.Errorf("GATEHOUSE_STORE: %w", err)
	}
	p.closers = append(p.closers, records.Close)
	viewConfig.Source = records
	p.view = cache.New(viewConfig)

	judge := &gate.Judge{Store: records, View: p.view, Atlas: gate.PlainAtlas{}, Observer: observer, Moderators: moderators}
	enforcer := livekit.NewEnforcer(server, judge, observer, log)
	service := gate.NewService(gate.Config{
		Judge: judge, Store: records, Enforcer: enforcer, Log: log,
		Devices: gate.DevicePolicy{Retention: c.DeviceRetention, MaxUsers: c.DeviceMaxUsers},
	})
	minter := &livekit.Minter{Server: server, ClientURL: cmp.Or(c.ClientURL, c.LiveKitURL), TTL: c.TokenTTL, Observer: observer}
	limits := api.NewLimits(c.Limits)
	verifier, err := c.walletVerifier(ctx)
	if err != nil {
		return err
	}
	p.workers = append(p.workers, p.view.Run, enforcer.Run, func(ctx context.Context) { service.Run(ctx, c.SweepInterval) })
	for _, receiver := range receivers {
		if err := service.Enroll(ctx, receiver); err != nil {
			return fmt.Errorf("GATEHOUSE_STORE: %w", err)
		}
		p.workers = append(p.workers, func(ctx context.Context) { service.Deliver(ctx, receiver) })
	}

	p.router, p.metrics = api.NewRouter(observer, log), observer.Handler(records.CountActive)
	console.Register(p.router)
	api.RegisterHealth(p.router, p.ready)
	(&api.V1{Service: service, Minter: minter, Enforcer: enforcer, Wallets: verifier, Limits: limits, AdminToken: api.Secret(c.AdminToken)}).Register(p.router)
	if c.Decentraland.Enabled {
		atlas := decentraland.NewAtlas(c.Decentraland, records)
		judge.Atlas = atlas
		routes := &decentraland.Routes{
			Settings: c.Decentraland, Service: service, Judge: judge, Rooms: server, Minter: minter, Verifier: verifier, Atlas: atlas, Limits: limits,
			AdminToken: api.Secret(c.AdminToken), Version: version, Commit: commit,
		}
		routes.Register(p.router)
		judge.Registry, enforcer.RoomSeen = routes, routes.RoomSeen
		p.workers = append(p.workers, func(ctx context.Context) { routes.Run(ctx, c.SweepInterval) })
	}
	return nil
}
