package api

import (
	"cmp"
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// The security schemes of the description.
const (
	SchemeBearer = "bearer"
	SchemeSigned = "signedFetch"
	schemeAPIKey = "apiKey"
)

func newSpec() *huma.OpenAPI {
	registry := huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer)
	registry.RegisterTypeAlias(reflect.TypeFor[gate.Duration](), reflect.TypeFor[durationSchema]())
	return &huma.OpenAPI{
		OpenAPI: "3.1.0",
		Info: &huma.Info{
			Title: "Gatehouse", Version: "1", Description: "Join tokens and moderation for LiveKit.",
			License: &huma.License{Name: "Apache-2.0"},
		},
		Components: &huma.Components{Schemas: registry, SecuritySchemes: map[string]*huma.SecurityScheme{
			SchemeBearer: {Type: "http", Scheme: "bearer"},
			schemeAPIKey: {Type: "apiKey", In: "header", Name: "X-API-Key"},
			SchemeSigned: {Type: "apiKey", In: "header", Name: "x-identity-auth-chain-0", Description: "Decentraland's Signed Fetch."},
		}},
	}
}

// OpenAPI returns the description of the routes added so far, as YAML.
func (rt *Router) OpenAPI() ([]byte, error) { return rt.spec.DowngradeYAML() }

var pathParam = regexp.MustCompile(`\{(\w+)\}`)

func (rt *Router) describe(op Operation, in reflect.Type) {
	content := func(t reflect.Type) map[string]*huma.MediaType {
		if t == nil {
			return nil
		}
		return map[string]*huma.MediaType{"application/json": {Schema: rt.spec.Components.Schemas.Schema(t, true, op.ID)}}
	}
	method, path, _ := strings.Cut(op.Pattern, " ")
	status := cmp.Or(op.Status, http.StatusOK)
	described := &huma.Operation{
		Method: method, Path: path, OperationID: op.ID, Summary: op.Summary, Description: op.Description,
		Responses: map[string]*huma.Response{
			strconv.Itoa(status): {Description: http.StatusText(status), Content: content(op.Answer)},
			"default":            {Description: "An error", Content: content(reflect.TypeFor[Problem]())},
		},
	}
	if in != nil {
		described.RequestBody = &huma.RequestBody{Required: true, Content: content(in)}
	}
	add := func(in string, params ...Param) {
		for _, p := range params {
			described.Parameters = append(described.Parameters, &huma.Param{
				Name: p.Name, In: in, Description: p.Description, Required: in == "path", Schema: &huma.Schema{Type: huma.TypeString},
			})
		}
	}
	for _, match := range pathParam.FindAllStringSubmatch(path, -1) {
		add("path", Param{Name: match[1]})
	}
	add("query", op.Query...)
	add("header", op.Headers...)
	if op.Auth != nil {
		for _, scheme := range op.Auth.Schemes {
			described.Security = append(described.Security, map[string][]string{scheme: {}})
		}
	}
	rt.spec.AddOperation(described)
}

type durationSchema struct{}

func (durationSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{
		Description: `Seconds, or such as "5m", "1h30m", "7 days" or "permanent". Null or 0 is no duration.`,
		AnyOf:       []*huma.Schema{{Type: huma.TypeNumber, Nullable: true, Minimum: new(0.0)}, {Type: huma.TypeString}},
	}
}

// Schema implements [huma.SchemaProvider].
func (Time) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "date-time"}
}

// Schema implements [huma.SchemaProvider].
func (Optional[T]) Schema(r huma.Registry) *huma.Schema {
	schema := *r.Schema(reflect.TypeFor[T](), false, "")
	schema.Nullable = schema.Type != ""
	return &schema
}
