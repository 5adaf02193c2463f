package rig

import (
	"context"
	"io"
	"net"
	"sync"
)

// Link carries TCP to a port, and can be cut, as a network can between two machines.
type Link struct {
	Port int

	mu sync.Mutex
	// whole is done while the link is cut.
	whole context.Context //nolint:containedctx // It is a signal to every connection.
	cut   context.CancelFunc
}

// NewLink returns a link to a port on loopback.
func NewLink(t T, to int) *Link {
	t.Helper()
	l := &Link{Port: Port(t)}
	l.Mend()
	listener, err := net.Listen("tcp", Address(l.Port))
	Check(t, err)
	t.Cleanup(func() {
		_ = listener.Close()
		l.Cut()
	})
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go l.carry(conn, to)
		}
	}()
	return l
}

// Cut closes every connection, and those that come until Mend.
func (l *Link) Cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cut()
}

// Mend lets new connections through.
func (l *Link) Mend() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.whole, l.cut = context.WithCancel(context.Background())
}

func (l *Link) carry(near net.Conn, to int) {
	defer func() { _ = near.Close() }()
	l.mu.Lock()
	ctx, done := context.WithCancel(l.whole)
	l.mu.Unlock()
	defer done()
	far, err := new(net.Dialer).DialContext(ctx, "tcp", Address(to))
	if err != nil {
		return
	}
	defer func() { _ = far.Close() }()
	for _, pair := range [][2]net.Conn{{near, far}, {far, near}} {
		go func() {
			_, _ = io.Copy(pair[0], pair[1]) // Any end is the end.
			done()
		}()
	}
	<-ctx.Done()
}
