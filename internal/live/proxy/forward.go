package proxy

import (
	"context"
	"errors"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

const (
	// readBufferBytes is small, since most calls are idle most of the time. A larger
	// message is read around the buffer.
	readBufferBytes = 512
)

// writeBuffers lends a buffer to a socket for the time of one write.
var writeBuffers = &sync.Pool{}

func refuseLoop(r *http.Request) error {
	if r.Header.Get(server.FromGateHeader) != "" {
		return gate.Errorf(gate.Invalid, "this request comes from a gate: its LIVEKIT_URL must name LiveKit itself")
	}
	return nil
}

// forward passes a plain request on, with this query and header and no other.
func forward(s *server.Server, w http.ResponseWriter, r *http.Request, query url.Values, header http.Header) error {
	return passOn(w, r, s.Transport(), func(out *http.Request) {
		out.URL = s.URL(r.URL.Path, query)
		out.Header = header
		// A form in the body has been checked as part of the query.
		out.Header.Del("Content-Type")
		out.Body, out.ContentLength, out.TransferEncoding = nil, 0, nil
	})
}

// passOn sends r to LiveKit as rewrite leaves it, and writes the answer to w.
func passOn(w http.ResponseWriter, r *http.Request, transport http.RoundTripper, rewrite func(out *http.Request)) error {
	var failure error
	upgraded := false
	proxy := &httputil.ReverseProxy{
		Transport: transport,
		ErrorLog:  log.New(io.Discard, "", 0),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.Out.Host = ""
			rewrite(p.Out)
		},
		ModifyResponse: func(answer *http.Response) error {
			upgraded = answer.StatusCode == http.StatusSwitchingProtocols
			dropCORS(answer.Header)
			return nil
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) { failure = err },
	}
	proxy.ServeHTTP(w, r)
	if upgraded || errors.Is(failure, context.Canceled) {
		return nil // There is nobody left to answer.
	}
	return server.Outage(failure)
}

// dropCORS removes LiveKit's CORS headers. The gate sets its own, and browsers refuse two.
func dropCORS(header http.Header) {
	maps.DeleteFunc(header, func(name string, _ []string) bool { return strings.HasPrefix(name, "Access-Control-") })
}

// ownHeaders concern one hop, or are set anew for LiveKit.
var ownHeaders = []string{
	"Connection", "Keep-Alive", "Proxy-Connection", "Proxy-Authorization", "Te", "Trailer", "Transfer-Encoding", "Upgrade",
	"Content-Length", "Expect", "Forwarded",
	"Sec-Websocket-Key", "Sec-Websocket-Version", "Sec-Websocket-Extensions", "Sec-Websocket-Protocol",
}

// forwardedHeader returns the headers with which a client's request goes to LiveKit. ip is the
// client's true address, or zero if that is not known.
func forwardedHeader(r *http.Request, token string, ip netip.Addr) http.Header {
	out := &http.Request{Header: r.Header.Clone()}
	for _, listed := range r.Header.Values("Connection") {
		for name := range strings.SplitSeq(listed, ",") {
			out.Header.Del(strings.TrimSpace(name))
		}
	}
	for _, name := range ownHeaders {
		out.Header.Del(name)
	}
	out.Header.Set(server.FromGateHeader, "1")
	out.Header.Del("Authorization")
	if token != "" {
		out.Header.Set("Authorization", "Bearer "+token)
	}
	(&httputil.ProxyRequest{In: r, Out: out}).SetXForwarded()
	if ip.IsValid() {
		// LiveKit takes the first of these that is there, whole.
		out.Header.Del("Cf-Connecting-Ip")
		out.Header.Set("X-Forwarded-For", ip.String())
		out.Header.Del("X-Real-Ip")
	}
	return out.Header
}

// handshakeRefusal is LiveKit's answer to a WebSocket that it did not accept.
type handshakeRefusal struct {
	status int
	body   []byte
}

func (h *handshakeRefusal) Error() string { return "LiveKit answered " + strconv.Itoa(h.status) }

func (h *handshakeRefusal) writeTo(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(h.status)
	_, _ = w.Write(h.body) //nolint:gosec // It goes out as plain text. A client that has gone cannot be told.
}

// dial opens LiveKit's end of a call, and reads the first message, which LiveKit has
// ready before it accepts.
func dial(s *server.Server, r *http.Request, join *joinRequest) (*websocket.Conn, message, error) {
	dialer := websocket.Dialer{
		Proxy:            http.ProxyFromEnvironment,
		HandshakeTimeout: timing.Handshake,
		ReadBufferSize:   readBufferBytes,
		WriteBufferPool:  writeBuffers,
	}
	conn, answer, err := dialer.DialContext(r.Context(), s.SocketURL(r.URL.Path, join.query), forwardedHeader(r, join.token.Text(), join.ip))
	if answer != nil {
		defer func() { _ = answer.Body.Close() }() // The library has read it into memory.
	}
	if errors.Is(err, websocket.ErrBadHandshake) && answer.StatusCode >= http.StatusMultipleChoices {
		body, _ := io.ReadAll(answer.Body)
		return nil, message{}, &handshakeRefusal{answer.StatusCode, body}
	}
	if err != nil {
		return nil, message{}, err
	}

	_ = conn.SetReadDeadline(time.Now().Add(timing.Handshake)) // The read reports a closed connection.
	greeting, err := inbox{limit: maxLiveKitMessageBytes}.read(conn)
	if err != nil {
		return nil, message{}, errors.Join(err, conn.Close())
	}
	_ = conn.SetReadDeadline(time.Time{})
	return conn, greeting, nil
}
