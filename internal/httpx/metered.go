package httpx

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

// What a connection is charged.
const (
	// connectionBytes is for its buffers and its stack. That pays for a request of up to paidBytes too.
	connectionBytes = 12 << 10
	paidBytes       = 8 << 10
	// Headers are copied as they are parsed, and each line takes an entry in a map.
	headerFactor    = 3
	headerLineBytes = 128
)

const (
	// maxHeaderLines bounds the work of parsing, which the server's limit on bytes does not. It allows
	// for a body's lines that arrive with the headers.
	maxHeaderLines = 5000
	// refusalTimeout is how long a client that is refused may keep the gate from writing why.
	refusalTimeout = 100 * time.Millisecond
)

var errTooManyHeaders = &gate.Error{Code: gate.TooLarge, Message: fmt.Sprintf("the request has over %d lines of headers", maxHeaderLines)}

// Serve has a server take connections from a listener, and charges each to the budget until it is
// closed or becomes a WebSocket.
func Serve(server *http.Server, listener net.Listener, budget *shed.Budget, observer gate.LimitObserver) error {
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		return context.WithValue(ctx, connKey{}, conn)
	}
	server.ConnState = func(conn net.Conn, state http.ConnState) {
		if c, isMetered := conn.(*meteredConn); isMetered {
			c.enter(state)
		}
	}
	return server.Serve(meteredListener{listener, budget, observer})
}

type connKey struct{}

type meteredListener struct {
	net.Listener
	budget   *shed.Budget
	observer gate.LimitObserver
}

func (l meteredListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return conn, err
	}
	c := &meteredConn{TCPConn: tcp, observer: l.observer}
	c.address, _, _ = net.SplitHostPort(conn.RemoteAddr().String()) // It is a TCP address.
	// A deadline in the past wakes a read that waits, and a write to a client that does not read.
	c.account = l.budget.Open(func() { _ = conn.SetDeadline(time.Unix(1, 0)) })
	return c, nil
}

// meteredConn counts what is read for each request.
type meteredConn struct {
	*net.TCPConn
	address   string
	account   *shed.Account
	observer  gate.LimitObserver
	isRefused atomic.Bool

	mu    sync.Mutex
	state http.ConnState
	// holder is the address, unless the latest request has had a credential.
	holder string
	// cost and lines are those of the request so far. isDraining is whether the rest of it is thrown away.
	cost, lines int
	isDraining  bool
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
		if c.cost, c.lines, c.isDraining = 0, 0, false; mustCharge {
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
	if !c.account.IsShed() && !c.isRefused.Load() {
		n, err = c.TCPConn.Read(buffer)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.count(buffer[:n])
	switch {
	case c.account.IsShed():
		return 0, c.refuse(http.StatusTooManyRequests, shed.ErrShed)
	case c.lines > maxHeaderLines:
		if !c.isRefused.Load() {
			c.observer.LimitHit("headers")
		}
		return 0, c.refuse(http.StatusRequestHeaderFieldsTooLarge, errTooManyHeaders)
	default:
		return n, err
	}
}

func (c *meteredConn) isInHeaders() bool {
	return c.state == http.StateNew || c.state == http.StateIdle
}

// count is called with the lock held, like refuse.
func (c *meteredConn) count(read []byte) {
	if len(read) == 0 || c.state == http.StateHijacked || c.isDraining {
		return
	}
	holder := c.holder
	if c.isInHeaders() {
		if c.cost == 0 {
			c.account.Begin()
		}
		lines := bytes.Count(read, []byte("\n"))
		c.lines += lines
		c.cost += headerFactor*len(read) + headerLineBytes*lines
		holder = c.address
	} else {
		c.cost += len(read)
	}
	if c.cost > paidBytes {
		c.charge(holder)
	}
}

// refuse returns the error for a read. A handler that is running answers with that. Before there is
// one, nobody else would say why.
func (c *meteredConn) refuse(status int, cause *gate.Error) error {
	_ = c.SetWriteDeadline(time.Now().Add(refusalTimeout)) // The client may have gone, here and below.
	if !c.isRefused.Swap(true) && c.isInHeaders() && c.cost > 0 {
		body := fmt.Sprintf(`{"error":%q,"code":%q}`, cause.Message, cause.Code)
		answer := &http.Response{
			StatusCode: status, ProtoMajor: 1, ProtoMinor: 1, Close: true,
			Header:        http.Header{"Content-Type": {"application/json"}, "Access-Control-Allow-Origin": {"*"}, "Retry-After": {"1"}},
			ContentLength: int64(len(body)), Body: io.NopCloser(strings.NewReader(body)),
		}
		var text bytes.Buffer
		_ = answer.Write(&text)
		_, _ = c.Write(text.Bytes())
		_ = c.CloseWrite()
	}
	return &net.OpError{Op: "read", Net: "tcp", Err: cause}
}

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
