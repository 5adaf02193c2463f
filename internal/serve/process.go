package serve

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/cache"
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/proxy"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

// process is the parts of a running gate.
type process struct {
	router  *httpx.Router
	metrics http.Handler
	view    *cache.Cache
	liveKit *server.Server
	proxy   *proxy.Proxy
	buffers *shed.Budget
	limits  gate.LimitObserver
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

// warmUp waits a moment for the view, and for a first word of LiveKit's clock. After it
// the store answers until the view is built.
func (p *process) warmUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, warmUpTimeout)
	defer cancel()
	_ = p.liveKit.Ping(ctx) // The enforcer reports an outage.
	for ctx.Err() == nil && !p.view.Warm(ctx) {
		loop.Sleep(ctx, 5*time.Millisecond)
	}
}

// run adds work to start with the process.
func (p *process) run(work func(context.Context)) { p.workers = append(p.workers, work) }

// onClose adds something to release when the process ends.
func (p *process) onClose(closer func() error) { p.closers = append(p.closers, closer) }
