package e2e

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// description is an OpenAPI file, with its operations under their patterns.
type description struct {
	mux    *http.ServeMux
	routes map[string]*routers.Route
}

var descriptions sync.Map

func describe(t *testing.T, path string) *description {
	t.Helper()
	if known, ok := descriptions.Load(path); ok {
		d, _ := known.(*description)
		return d
	}
	spec, err := openapi3.NewLoader().LoadFromFile(path)
	rig.Check(t, err)
	d := &description{mux: http.NewServeMux(), routes: map[string]*routers.Route{}}
	for path, item := range spec.Paths.Map() {
		for method, operation := range item.Operations() {
			d.mux.Handle(method+" "+path, http.NotFoundHandler())
			d.routes[method+" "+path] = &routers.Route{Spec: spec, Path: path, PathItem: item, Method: method, Operation: operation}
		}
	}
	descriptions.Store(path, d)
	return d
}

// check returns the pattern of the request, and how the answer departs from it.
func (d *description) check(r *http.Request, a rig.Answer) (string, error) {
	_, pattern := d.mux.Handler(r)
	route := d.routes[pattern]
	if route == nil {
		return "", nil
	}
	return pattern, openapi3filter.ValidateResponse(context.Background(), &openapi3filter.ResponseValidationInput{
		RequestValidationInput: &openapi3filter.RequestValidationInput{Request: r, Route: route},
		Status:                 a.Status, Header: a.Header, Body: io.NopCloser(bytes.NewReader(a.Body)),
		Options: &openapi3filter.Options{IncludeResponseStatus: true},
	})
}

// inspector fails the test on an answer that departs from an OpenAPI file.
func inspector(t *testing.T, path string) func(*http.Request, rig.Answer) {
	if *update {
		return nil
	}
	d := describe(t, path)
	return func(r *http.Request, a rig.Answer) {
		if _, err := d.check(r, a); err != nil {
			t.Errorf("%v, which departs from %s: %v", a, path, err)
		}
	}
}

func TestOpenAPIFileMatchesTheHandlers(t *testing.T) {
	const path = "../docs/openapi.yaml"
	served := startAPI(t, decentraland).Get("/openapi.yaml").Expect(200).Body
	if *update {
		rig.Check(t, os.WriteFile(path, served, 0o644))
	}
	kept, err := os.ReadFile(path)
	rig.Check(t, err)
	if !bytes.Equal(kept, served) {
		t.Fatal(`docs/openapi.yaml is out of date: run "make openapi"`)
	}
	spec, err := openapi3.NewLoader().LoadFromData(kept)
	rig.Check(t, err)
	rig.Check(t, spec.Validate(t.Context()))
}
