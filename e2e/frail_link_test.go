package e2e

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// frailLink carries a browser's requests to a gate, and can delay its POSTs or lose their answers.
type frailLink struct {
	url   string
	fault atomic.Pointer[linkFault]
}

// linkFault befalls the dry runs, or else the changes. They wait for released, or without that lose their answers.
type linkFault struct {
	dryRuns  bool
	released chan struct{}
}

func newFrailLink(t *testing.T, gateURL string) *frailLink {
	t.Helper()
	target, err := url.Parse(gateURL)
	rig.Check(t, err)
	link, proxy := &frailLink{}, httputil.NewSingleHostReverseProxy(target)
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // The gate refuses a body that is cut short.
		r.Body = io.NopCloser(bytes.NewReader(body))
		switch fault := link.fault.Load(); {
		case fault == nil || r.Method != http.MethodPost || fault.dryRuns != bytes.Contains(body, []byte(`"dryRun":true`)):
			proxy.ServeHTTP(w, r)
		case fault.released == nil:
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			w.WriteHeader(http.StatusBadGateway)
		default:
			select {
			case <-fault.released:
				proxy.ServeHTTP(w, r)
			case <-r.Context().Done():
			}
		}
	}))
	t.Cleanup(func() { server.CloseClientConnections(); server.Close() })
	link.url = server.URL
	return link
}

func (l *frailLink) holdPreviews() (release func()) { return l.hold(true) }
func (l *frailLink) holdChanges() (release func())  { return l.hold(false) }
func (l *frailLink) losePreviews()                  { l.fault.Store(&linkFault{dryRuns: true}) }
func (l *frailLink) loseChanges()                   { l.fault.Store(&linkFault{}) }
func (l *frailLink) mend()                          { l.fault.Store(nil) }

func (l *frailLink) hold(dryRuns bool) (release func()) {
	released := make(chan struct{})
	l.fault.Store(&linkFault{dryRuns, released})
	return func() { close(released) }
}
