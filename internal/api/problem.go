package api

import (
	"io"
	"math"
	"net/http"
	"strconv"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxDrain is how much of a refused body is read, so that a client that writes
// before it reads gets to see the answer.
const maxDrain = 32 << 20

// Problem is the body of every error.
type Problem struct {
	Error string    `json:"error" doc:"A sentence that names the cause."`
	Code  gate.Code `json:"code" enum:"invalid,unauthenticated,forbidden,protected,banned,kicked,not_found,conflict,too_large,rate_limited,unavailable"`

	Message   Optional[string] `json:"message,omitzero" doc:"With banned and kicked: the moderator's message to the user."`
	Scope     gate.Scope       `json:"scope,omitzero" doc:"With banned and kicked: where the sanction holds."`
	ExpiresAt Optional[Time]   `json:"expiresAt,omitzero" doc:"With banned and kicked: when it ends, or null for never."`
}

var statuses = map[gate.Code]int{
	gate.Invalid:         http.StatusBadRequest,
	gate.Unauthenticated: http.StatusUnauthorized,
	gate.Forbidden:       http.StatusForbidden,
	gate.Protected:       http.StatusForbidden,
	gate.Banned:          http.StatusForbidden,
	gate.Kicked:          http.StatusForbidden,
	gate.NotFound:        http.StatusNotFound,
	gate.Conflict:        http.StatusConflict,
	gate.TooLarge:        http.StatusRequestEntityTooLarge,
	gate.RateLimited:     http.StatusTooManyRequests,
	gate.Unavailable:     http.StatusServiceUnavailable,
}

// fail is the one place where an error becomes an answer.
func (rt *Router) fail(w *response, r *http.Request, err error) {
	e := gate.AsError(err)
	problem := Problem{Error: e.Message, Code: e.Code}
	if s := e.Sanction; s != nil {
		problem.Message, problem.Scope = Optional[string]{true, OrNull(s.Message)}, s.Scope
		problem.ExpiresAt = Optional[Time]{true, TimeOrNull(s.ExpiresAt)}
	}
	if e.Code == gate.Unavailable || e.Code == gate.RateLimited {
		w.Header().Set("Retry-After", strconv.Itoa(max(1, int(math.Ceil(e.RetryAfter.Seconds())))))
	}
	if e.Code == gate.Unauthenticated {
		w.Header().Set("WWW-Authenticate", "Bearer")
	}
	// An outage fails every request alike, so one line a second says it all.
	if now := time.Now().Unix(); e.Cause != nil && r.Context().Err() == nil && rt.loggedAt.Swap(now) != now {
		rt.log.Warn("a request failed", "route", w.route, "error", e)
	}
	if r.ContentLength != 0 && r.Header.Get("Expect") == "" {
		_, _ = io.CopyN(io.Discard, r.Body, maxDrain) // The answer is due either way.
	}
	_ = WriteJSON(w, statuses[e.Code], problem) // It always encodes.
}
