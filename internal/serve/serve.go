// Package serve builds a gate from its settings, and runs it.
package serve

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"os"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

const (
	// shutdownTimeout is how long requests under way are given to finish.
	shutdownTimeout = 15 * time.Second
	warmUpTimeout   = time.Second
)

// Program is what a gate gets from the program that runs it, and not from its operator.
type Program struct {
	Version, Commit string
	Log             io.Writer
	// CallTimeout is the deadline of a call to LiveKit, or zero for the usual one.
	CallTimeout time.Duration
}

// Ballast returns memory to hold on to, which is never touched and so takes no room. The heap is often
// a few megabytes, which the collector would go over dozens of times a second. With it, the collector can
// let the heap grow by less than the usual 100%, which counts for a flood or a large view. GOGC goes first.
func Ballast() []byte {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(75)
	}
	return make([]byte, 16<<20)
}

// Run serves until ctx is done, and then shuts down in order.
func Run(ctx context.Context, c *Settings, program Program) (err error) {
	log := slog.New(slog.NewTextHandler(program.Log, nil))
	if c.LogFormat == "json" {
		log = slog.New(slog.NewJSONHandler(program.Log, nil))
	}
	p := &process{}
	defer func() { err = errors.Join(err, p.close()) }()
	if err := c.wire(ctx, program, p, log); err != nil {
		return err
	}
	public, err := listen(ctx, "GATEHOUSE_LISTEN", c.Listen)
	if err != nil {
		return err
	}
	private, err := listen(ctx, "GATEHOUSE_METRICS_LISTEN", c.MetricsListen)
	if err != nil {
		return errors.Join(err, public.Close())
	}

	// The workers outlive the signal, since requests under way depend on them.
	working, stopWork := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stopWork()
	for _, work := range p.workers {
		workers.Go(func() { work(working) })
	}
	p.warmUp(ctx)

	metricsMux := http.NewServeMux()
	metricsMux.Handle("GET /metrics", p.metrics)
	if c.Pprof {
		metricsMux.HandleFunc("GET /debug/pprof/", pprof.Index)
		metricsMux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	}
	// The router holds the gate's own routes to a lower limit than LiveKit's.
	front := c.httpServer(p, http.DefaultMaxHeaderBytes, log)
	back := c.httpServer(metricsMux, httpx.MaxHeaderBytes, log)
	front.RegisterOnShutdown(p.router.EndLasting)
	front.RegisterOnShutdown(p.proxy.Close)
	failed := make(chan error, 2)
	go func() { failed <- httpx.Serve(front, public, p.buffers, p.limits) }()
	go func() { failed <- back.Serve(private) }()
	log.Info("serving", "version", program.Version, "listen", public.Addr().String(), "metrics", private.Addr().String())

	select {
	case err = <-failed:
	case <-ctx.Done():
		log.Info("shutting down")
		p.draining.Store(true)
		time.Sleep(c.ShutdownDelay) // Clients move to other replicas while this one still answers.
	}
	closing, cancel := context.WithTimeout(working, shutdownTimeout)
	defer cancel()
	if front.Shutdown(closing) != nil {
		log.Warn("requests were still under way, and were cut off")
	}
	return errors.Join(err, front.Close(), back.Close())
}

func (c *Settings) httpServer(handler http.Handler, maxHeaderBytes int, log *slog.Logger) *http.Server {
	return &http.Server{
		Handler:           handler,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: min(5*time.Second, c.RequestTimeout),
		ReadTimeout:       c.RequestTimeout,
		WriteTimeout:      c.RequestTimeout,
		IdleTimeout:       4 * c.RequestTimeout,
	}
}

func listen(ctx context.Context, setting, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%s: %s is in use: stop what listens there, or choose another port", setting, address)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	return listener, nil
}
