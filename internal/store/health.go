package store

import (
	"context"
	"errors"
	"sync"
	"time"
)

// health cuts calls short once the database is known not to answer. A frozen
// server accepts connections, so without it every call would wait out its own
// deadline. [Store.Head] is called all the time, and serves as the probe.
type health struct {
	mu sync.Mutex
	// up is cancelled while the database is down.
	up     context.Context //nolint:containedctx // It is a signal to every call, not one call's context.
	cancel context.CancelFunc
	// failure is that of the latest probe, or nil.
	failure error
}

func newHealth() *health {
	h := &health{}
	h.up, h.cancel = context.WithCancel(context.Background())
	return h
}

// report takes the result of a probe.
func (h *health) report(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.failure = err
	if err != nil {
		h.cancel()
	} else if h.up.Err() != nil {
		h.up, h.cancel = context.WithCancel(context.Background())
	}
}

// bound returns a context that ends after timeout, or when the database is down.
func (h *health) bound(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	h.mu.Lock()
	up := h.up
	h.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	if up.Err() != nil {
		cancel()
		return ctx, cancel
	}
	stop := context.AfterFunc(up, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// explain returns err, or the probe's failure if err only says that the call was cut short.
func (h *health) explain(err error) error {
	if !errors.Is(err, context.Canceled) {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.failure == nil {
		return err
	}
	return h.failure
}
