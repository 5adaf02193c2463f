package api

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// MaxHeaderBytes is the limit on a request's line and headers, on every route but those
// that are passed on to LiveKit. The HTTP server must allow [http.DefaultMaxHeaderBytes],
// as LiveKit's does.
const MaxHeaderBytes = 32 << 10

// headerSlack is what Go's HTTP server allows beyond a limit on headers.
const headerSlack = 4096

func (rt *Router) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// LiveKit drops the first of two slashes, which clients send when its URL ends in one.
	if rest, doubled := strings.CutPrefix(r.URL.Path, "/"); doubled && rt.goesToLiveKit(rest) {
		r = r.Clone(r.Context())
		r.URL.Path, r.URL.RawPath = rest, ""
	}
	rt.handler.ServeHTTP(w, r)
}

// PassToLiveKit has the paths that match read as LiveKit reads them, and with its limits.
func (rt *Router) PassToLiveKit(matches func(path string) bool) {
	rt.liveKitPaths = append(rt.liveKitPaths, matches)
}

func (rt *Router) goesToLiveKit(path string) bool {
	return slices.ContainsFunc(rt.liveKitPaths, func(matches func(string) bool) bool { return matches(path) })
}

// route refuses headers that are too long for the gate's own routes, and serves the rest.
func (rt *Router) route(w http.ResponseWriter, r *http.Request) {
	if headerBytes(r) <= MaxHeaderBytes+headerSlack || rt.goesToLiveKit(r.URL.Path) {
		rt.mux.ServeHTTP(w, r)
		return
	}
	answer := &response{ResponseWriter: w, route: "unmatched", observer: rt.observer, began: time.Now()}
	problem := Problem{Error: "the URL and the headers are over the limit of 32 KiB", Code: gate.TooLarge}
	w.Header().Set("Connection", "close")
	_ = WriteJSON(answer, http.StatusRequestHeaderFieldsTooLarge, problem) // It always encodes.
}

func headerBytes(r *http.Request) int {
	size := len(r.RequestURI) + len(r.Host)
	for name, values := range r.Header {
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	return size
}
