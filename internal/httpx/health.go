package httpx

import (
	"context"
	"net/http"
	"sync"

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
	Handle(rt, Operation{
		Pattern: "GET /healthz",
		ID:      "health",
		Summary: "Say that the process is alive",
		Lenient: true,
	}, alive)
	Handle(rt, Operation{
		Pattern: "GET /readyz",
		ID:      "ready",
		Summary: "Say whether decisions can be made",
		Lenient: true,
	}, ready.probe)
	rt.Raw(Operation{
		Pattern: "GET /openapi.yaml",
		ID:      "describe",
		Summary: "Describe the routes that this gate serves",
		Lenient: true,
	}, serveYAML(sync.OnceValues(rt.OpenAPI)))
}

func alive(*Request, None) (Health, error) { return Health{Status: "ok"}, nil }

func (ready ReadyFunc) probe(r *Request, _ None) (Health, error) {
	source, err := ready(r.Context())
	if err != nil {
		return Health{}, gate.Outage("neither the cache nor the store can answer", err)
	}
	return Health{Status: "ok", Source: source}, nil
}

func serveYAML(makeText func() ([]byte, error)) func(http.ResponseWriter, *Request) error {
	return func(w http.ResponseWriter, _ *Request) error {
		text, err := makeText()
		if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "application/yaml")
		_, err = w.Write(text)
		return err
	}
}
