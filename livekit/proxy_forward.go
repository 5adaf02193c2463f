package livekit

import (
	"context"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// forward passes r on with this token and no other. accepted is called when LiveKit
// agrees to a WebSocket, and can still refuse it.
func (s *Server) forward(w http.ResponseWriter, r *http.Request, query url.Values, token string, accepted func() error) error {
	var failure error
	hijacked := false
	proxy := &httputil.ReverseProxy{
		Transport: s.transport,
		ErrorLog:  log.New(io.Discard, "", 0),
		Rewrite: func(p *httputil.ProxyRequest) {
			p.Out.URL.RawQuery, p.Out.URL.RawPath = query.Encode(), ""
			p.SetURL(s.url)
			// LiveKit reads a form from a body as well, so none is passed on.
			p.Out.Body, p.Out.ContentLength, p.Out.TransferEncoding = nil, 0, nil
			p.Out.Header.Set("Authorization", "Bearer "+token)
			p.Out.Header["X-Forwarded-For"] = p.In.Header["X-Forwarded-For"]
			p.SetXForwarded()
		},
		ModifyResponse: func(answer *http.Response) error {
			for name := range answer.Header {
				if strings.HasPrefix(name, "Access-Control-") {
					answer.Header.Del(name) // The gate sets its own, and browsers refuse two.
				}
			}
			if answer.StatusCode != http.StatusSwitchingProtocols {
				return nil
			}
			// Taking over the connection also clears the HTTP server's deadlines.
			err := accepted()
			hijacked = err == nil
			return err
		},
		ErrorHandler: func(_ http.ResponseWriter, _ *http.Request, err error) { failure = err },
	}
	proxy.ServeHTTP(w, r)
	if hijacked || errors.Is(failure, context.Canceled) {
		return nil
	}
	return gate.Outage("LiveKit cannot be reached", failure)
}
