package store

import (
	"context"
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
	cancel context.CancelCauseFunc
}

func newHealth() *health {
	h := &health{}
	h.up, h.cancel = context.WithCancelCause(context.Background())
	return h
}

// report takes the result of a probe.
func (h *health) report(err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err != nil {
		h.cancel(err)
	} else if h.up.Err() != nil {
		h.up, h.cancel = context.WithCancelCause(context.Background())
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
