package metrics

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	countTimeout = 3 * time.Second
	// cheapCount is a count that is repeated at every scrape. One that takes longer
	// is kept for countRest times as long as it took, to spare a large store.
	cheapCount = 50 * time.Millisecond
	countRest  = 100
)

// CountFunc returns how many sanctions of each kind are active.
type CountFunc func(ctx context.Context, now time.Time) (map[gate.Kind]int, error)

// Handler serves the metrics. While count fails, the last counts stand.
func (m *Metrics) Handler(count CountFunc) http.Handler {
	serve := promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
	var mu sync.Mutex
	var due time.Time
	recount := func(ctx context.Context) {
		mu.Lock()
		defer mu.Unlock()
		began := time.Now()
		if began.Before(due) {
			return
		}
		ctx, cancel := context.WithTimeout(ctx, countTimeout)
		defer cancel()
		counts, err := count(ctx, began)
		if took := time.Since(began); took > cheapCount {
			due = time.Now().Add(min(countRest*took, time.Minute))
		}
		if err != nil {
			return
		}
		for _, kind := range []gate.Kind{gate.Ban, gate.Kick, gate.Mute} {
			m.active.WithLabelValues(string(kind)).Set(float64(counts[kind]))
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		recount(r.Context())
		serve.ServeHTTP(w, r)
	})
}

// WithBacklog has each scrape of next read what waits for a moderator first. While that fails,
// the last figures stand.
func (m *Metrics) WithBacklog(next http.Handler, read func(context.Context) (gate.Backlog, error)) http.Handler {
	age := func(since time.Time) float64 {
		if since.IsZero() {
			return 0
		}
		return max(0, time.Since(since).Seconds())
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), countTimeout)
		defer cancel()
		if backlog, err := read(ctx); err == nil {
			m.openReports.Set(float64(backlog.Reports))
			m.openAppeals.Set(float64(backlog.Appeals))
			m.oldestReport.Set(age(backlog.OldestReport))
			m.oldestAppeal.Set(age(backlog.OldestAppeal))
		}
		next.ServeHTTP(w, r)
	})
}

// WithRestrictions has each scrape of next count the restrictions first. While that fails, the last
// counts stand.
func (m *Metrics) WithRestrictions(next http.Handler, count func(context.Context) (map[gate.RestrictionKind]int, error)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), countTimeout)
		defer cancel()
		if counts, err := count(ctx); err == nil {
			for _, kind := range []gate.RestrictionKind{gate.RestrictEntry, gate.RestrictSpeech} {
				m.restrictions.WithLabelValues(string(kind)).Set(float64(counts[kind]))
			}
		}
		next.ServeHTTP(w, r)
	})
}
