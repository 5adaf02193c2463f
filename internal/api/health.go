package api

import (
	"context"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Health is the answer of a probe.
type Health struct {
	Status string `json:"status" enum:"ok"`
	Source string `json:"source,omitzero" enum:"cache,store" doc:"Where decisions come from at the moment."`
}

// ReadyFunc returns where decisions come from, or why none can be made.
type ReadyFunc func(context.Context) (source string, err error)

// RegisterHealth adds the probes, and the route that serves the description.
func RegisterHealth(rt *Router, ready ReadyFunc) {
	Handle(rt, Operation{Pattern: "GET /healthz", ID: "health", Summary: "Say that the process is alive", Lenient: true},
		func(*Request, None) (Health, error) { return Health{Status: "ok"}, nil })

	Handle(rt, Operation{Pattern: "GET /readyz", ID: "ready", Summary: "Say whether decisions can be made", Lenient: true},
		func(r *Request, _ None) (Health, error) {
			source, err := ready(r.Context())
			return Health{Status: "ok", Source: source}, gate.Outage("neither the cache nor the store can answer", err)
		})

	rt.Raw(Operation{Pattern: "GET /openapi.yaml", ID: "describe", Summary: "Describe the routes that this gate serves", Lenient: true},
		func(w http.ResponseWriter, _ *Request) error {
			text, err := rt.OpenAPI()
			if err == nil {
				w.Header().Set("Content-Type", "application/yaml")
				_, err = w.Write(text)
			}
			return err
		})
}
