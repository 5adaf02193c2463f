// Package httpx holds what all of the gate's routes share: routing, errors, limits, decoding,
// CORS and the OpenAPI description.
package httpx

import (
	"context"
	"log/slog"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/rs/cors"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/clientip"
)

// Observer is told of each answer, under its route's pattern.
type Observer interface {
	Served(route string, status int, took time.Duration)
	// Streaming reports that event streams began (1) or ended (-1).
	Streaming(delta int)
}

// Operation declares a route. It yields both the handler's checks and the
// route's entry in the OpenAPI description, so the two cannot drift apart.
type Operation struct {
	// Pattern is as for [http.ServeMux], with a method.
	Pattern              string
	ID                   string
	Summary, Description string
	// Status is that of success. It defaults to 200.
	Status int
	// HasDryRun marks a route that answers a dry run with 200. Its answer must be a [DryRunner].
	HasDryRun bool
	// Auth is nil for a route that anyone may call.
	Auth *Auth
	// Query holds the only parameters that the handler may read.
	Query   []Param
	Headers []Param
	// Lenient lets other query parameters through, for clients that are not ours.
	Lenient bool
	// OptionalBody takes a missing body for an empty object.
	OptionalBody bool
	// MaxBody defaults to 64 KiB.
	MaxBody int64
	// Lasting marks a stream or a socket, which a shutdown ends and does not wait for.
	Lasting bool
	// Undescribed leaves the route out of the OpenAPI description, since it is LiveKit's.
	Undescribed bool
	// Answer is the type of the JSON that a raw handler writes, if it writes any.
	Answer reflect.Type
}

// Param is a parameter in the query or a header.
type Param struct {
	Name, Description string
}

// Auth is a way to tell who is calling.
type Auth struct {
	// Schemes name the description's security schemes, any one of which will do.
	Schemes []string
	// Identify sets the request's Caller, or refuses the request.
	Identify func(*Request) error
}

// Router is the gate's HTTP handler.
type Router struct {
	// Addresses is nil unless clients' addresses count.
	Addresses *clientip.Finder

	mux      *http.ServeMux
	handler  http.Handler
	spec     *huma.OpenAPI
	observer Observer
	log      *slog.Logger
	// liveKitPaths say which paths are passed on to LiveKit.
	liveKitPaths []func(path string) bool
	// loggedAt is the Unix second in which an outage was last logged.
	loggedAt atomic.Int64

	lasting    context.Context //nolint:containedctx // It is a signal to every stream, not one call's context.
	endLasting context.CancelFunc
}

// NewRouter returns a router without routes.
func NewRouter(observer Observer, log *slog.Logger) *Router {
	rt := &Router{mux: http.NewServeMux(), spec: newSpec(), observer: observer, log: log}
	rt.lasting, rt.endLasting = context.WithCancel(context.Background())
	rt.mux.HandleFunc("/", rt.noRoute)
	// No route takes cookies, so any origin may call with credentials of its own.
	rt.handler = cors.New(cors.Options{
		AllowedOrigins: []string{"*"}, AllowedHeaders: []string{"*"}, AllowedMethods: append([]string{http.MethodHead}, methods...),
		ExposedHeaders: []string{"Retry-After"}, MaxAge: 7200,
	}).Handler(http.HandlerFunc(rt.route))
	return rt
}

var methods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// Observer returns the one that it was made with.
func (rt *Router) Observer() Observer { return rt.observer }

// EndLasting ends every stream and proxied socket.
func (rt *Router) EndLasting() { rt.endLasting() }

// Mount serves a handler that is no part of the API.
func (rt *Router) Mount(pattern string, handler http.Handler) { rt.mux.Handle(pattern, handler) }

// DryRunner is an answer that may be that of a dry run.
type DryRunner interface{ IsDryRun() bool }

// None stands for the body of a request or an answer that has none.
type None struct{}

// Handle adds a route that takes and gives JSON.
func Handle[In, Out any](rt *Router, op Operation, handle func(*Request, In) (Out, error)) {
	in, out := reflect.TypeFor[In](), reflect.TypeFor[Out]()
	none := reflect.TypeFor[None]()
	if out != none {
		op.Answer = out
	}
	if in == none {
		in = nil
	}
	if op.Status == 0 {
		op.Status = http.StatusOK
	}
	rt.add(op, in, func(w http.ResponseWriter, r *Request) error {
		var input In
		if in != nil {
			body, err := r.ReadBody()
			if err != nil {
				return err
			}
			if op.OptionalBody && len(body) == 0 {
				body = []byte("{}")
			}
			if err := Decode(body, &input); err != nil {
				return err
			}
		}
		output, err := handle(r, input)
		if err != nil {
			return err
		}
		if out == none {
			w.WriteHeader(op.Status)
			return nil
		}
		if op.HasDryRun && any(output).(DryRunner).IsDryRun() { //nolint:forcetypeassert // The operation promises it.
			return WriteJSON(w, http.StatusOK, output)
		}
		return WriteJSON(w, op.Status, output)
	})
}

// Raw adds a route that writes its own answer. If handle fails after it has
// begun to, the connection is cut, so that half an answer cannot pass for whole.
func (rt *Router) Raw(op Operation, handle func(http.ResponseWriter, *Request) error) {
	rt.add(op, nil, handle)
}

func (rt *Router) add(op Operation, in reflect.Type, handle func(http.ResponseWriter, *Request) error) {
	if !op.Undescribed {
		rt.describe(op, in)
	}
	rt.mux.HandleFunc(op.Pattern, func(w http.ResponseWriter, r *http.Request) {
		if op.Lasting {
			ctx, cancel := context.WithCancel(r.Context())
			defer cancel()
			defer context.AfterFunc(rt.lasting, cancel)()
			r = r.WithContext(ctx)
		}
		answer := &response{ResponseWriter: w, route: op.Pattern, observer: rt.observer, began: time.Now()}
		request := &Request{Request: r, op: &op, addresses: rt.Addresses}
		err := request.admit()
		if err == nil {
			err = handle(answer, request)
		}
		if err == nil {
			return
		}
		if answer.begun {
			panic(http.ErrAbortHandler)
		}
		rt.fail(answer, r, err)
	})
}

func (rt *Router) noRoute(w http.ResponseWriter, r *http.Request) {
	answer := &response{ResponseWriter: w, route: "unmatched", observer: rt.observer, began: time.Now()}
	var allowed []string
	for _, method := range methods {
		if _, pattern := rt.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		rt.fail(answer, r, gate.Errorf(gate.NotFound, "there is no such route"))
		return
	}
	list := strings.Join(allowed, ", ")
	w.Header().Set("Allow", list)
	_ = WriteJSON(answer, http.StatusMethodNotAllowed, Problem{Error: "this path takes only " + list, Code: gate.Invalid}) // It always encodes.
}

// response notes when an answer begins.
type response struct {
	http.ResponseWriter
	route    string
	observer Observer
	began    time.Time
	begun    bool
}

func (w *response) WriteHeader(status int) {
	if !w.begun {
		w.begun = true
		w.observer.Served(w.route, status, time.Since(w.began))
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(data []byte) (int, error) {
	if !w.begun {
		w.WriteHeader(http.StatusOK)
	}
	return w.ResponseWriter.Write(data)
}

// Unwrap lets [http.ResponseController] reach the connection.
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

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
