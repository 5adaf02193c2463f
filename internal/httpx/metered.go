package httpx

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

// What a connection is charged.
const (
	// connectionBytes is for its buffers and its stack. That pays for a request of up to paidBytes too.
	connectionBytes = 12 << 10
	paidBytes       = 8 << 10
	// Headers are copied as they are parsed, and each line takes an entry in a map.
	headerFactor    = 2
	headerLineBytes = 128
)

// Serve has a server take connections from a listener, and charges each to the budget until it is
// closed or becomes a WebSocket.
func Serve(server *http.Server, listener net.Listener, budget *shed.Budget) error {
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, conn)
	}
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if c, isMetered := conn.(*meteredConn); isMetered {
			c.enter(state)
		}
	}
	return server.Serve(meteredListener{listener, budget})
}

type connKey struct{}

type meteredListener struct {
	net.Listener
	budget *shed.Budget
}

func (l meteredListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return conn, err
	}
	c := &meteredConn{TCPConn: tcp}
	c.address, _, _ = net.SplitHostPort(conn.RemoteAddr().String()) // It is a TCP address.
	// A deadline in the past wakes a read that waits, and a write to a client that does not read.
	c.account = l.budget.Open(func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
	return c, nil
}

// meteredConn counts what is read for each request.
type meteredConn struct {
	*net.TCPConn
	address string
	account *shed.Account

	mu    sync.Mutex
	state http.ConnState
	// holder is the address, unless the latest request has had a credential.
	holder string
	// cost is that of the request so far. isDraining is whether the rest of it is thrown away.
	cost       int
	isDraining bool
}

// enter follows the server, which calls a connection active once a request's headers are whole.
func (c *meteredConn) enter(state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.state = state
	switch state {
	case http.StateNew, http.StateIdle:
		c.account.Begin()
		mustCharge := state == http.StateNew || c.cost > paidBytes
		if c.cost, c.isDraining = 0, false; mustCharge {
			c.charge(c.address)
		}
	case http.StateHijacked, http.StateClosed:
		c.account.Release()
	case http.StateActive:
	}
}

// charge is called with the lock held.
func (c *meteredConn) charge(holder string) {
	c.holder = holder
	_ = c.account.Hold(holder, connectionBytes+max(0, c.cost-paidBytes)) // Read asks the account.
}

func (c *meteredConn) Read(buffer []byte) (n int, err error) {
	if !c.account.IsShed() {
		n, err = c.TCPConn.Read(buffer)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	inHeaders := c.state == http.StateNew || c.state == http.StateIdle
	switch {
	case c.state == http.StateHijacked || c.isDraining || n == 0:
	case inHeaders:
		if c.cost == 0 {
			c.account.Begin()
		}
		if c.cost += headerFactor*n + headerLineBytes*bytes.Count(buffer[:n], []byte("\n")); c.cost > paidBytes {
			c.charge(c.address)
		}
	default:
		if c.cost += n; c.cost > paidBytes {
			c.charge(c.holder)
		}
	}
	if !c.account.IsShed() {
		return n, err
	}
	// A handler that is running says why. Before there is one, nothing else would.
	_ = c.SetWriteDeadline(time.Now().Add(refusalTimeout))
	if inHeaders && c.cost > 0 {
		c.cost = 0
		_, _ = c.Write(shedAnswer) // The client may have gone.
		_ = c.CloseWrite()
	}
	return 0, &net.OpError{Op: "read", Net: "tcp", Err: shed.ErrShed}
}

// refusalTimeout is how long a client that is shed may keep the gate from writing why.
const refusalTimeout = 100 * time.Millisecond

var shedAnswer = func() []byte {
	body := fmt.Sprintf(`{"error":%q,"code":%q}`, shed.ErrShed.Message, shed.ErrShed.Code)
	return fmt.Appendf(nil, "HTTP/1.1 429 Too Many Requests\r\nContent-Type: application/json\r\nAccess-Control-Allow-Origin: *\r\n"+
		"Retry-After: 1\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
}()

// changeConn changes the connection of a request under its lock, if it is metered.
func changeConn(r *http.Request, change func(*meteredConn)) {
	if c, isMetered := r.Context().Value(connKey{}).(*meteredConn); isMetered {
		c.mu.Lock()
		defer c.mu.Unlock()
		change(c)
	}
}

// chargeTo moves what a request holds from its address, which it may share with a flood, to its credential.
func chargeTo(r *http.Request, credential string) {
	changeConn(r, func(c *meteredConn) {
		if c.holder != credential {
			c.charge(credential)
		}
	})
}
