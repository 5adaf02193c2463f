package httpx

import (
	"cmp"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// The security schemes of the description.
const (
	SchemeBearer = "bearer"
	SchemeSigned = "signedFetch"
	SchemeAPIKey = "apiKey"
)

func newSpec() *huma.OpenAPI {
	registry := huma.NewMapRegistry("#/components/schemas/", schemaName)
	registry.RegisterTypeAlias(reflect.TypeFor[gate.Duration](), reflect.TypeFor[durationSchema]())
	return &huma.OpenAPI{
		OpenAPI: "3.1.0",
		Info: &huma.Info{
			Title: "Gatehouse", Version: "1", Description: "Join tokens and moderation for LiveKit.",
			License: &huma.License{Name: "Apache-2.0"},
		},
		Components: &huma.Components{Schemas: registry, SecuritySchemes: map[string]*huma.SecurityScheme{
			SchemeBearer: {Type: "http", Scheme: "bearer"},
			SchemeAPIKey: {Type: "apiKey", In: "header", Name: "X-API-Key"},
			SchemeSigned: {
				Type:        "apiKey",
				In:          "header",
				Name:        "x-identity-auth-chain-0",
				Description: "Decentraland's Signed Fetch.",
			},
		}},
	}
}

// releasedSchemaNames holds the schemas that are named otherwise than their Go types.
// Generated clients use these names, so they stay.
var releasedSchemaNames = map[string]string{
	"SanctionRequest": "Draft", "KeyRequest": "KeyDraft", "ReportRequest": "ReportDraft", "AppealRequest": "AppealDraft",
}

func schemaName(t reflect.Type, hint string) string {
	name := huma.DefaultSchemaNamer(t, hint)
	return cmp.Or(releasedSchemaNames[name], name)
}

// OpenAPI returns the description of the routes added so far, as YAML.
func (rt *Router) OpenAPI() ([]byte, error) { return rt.spec.DowngradeYAML() }

var pathParam = regexp.MustCompile(`\{(\w+)\}`)

// describe adds a route to the OpenAPI description. in is the type of its body, or nil.
func (rt *Router) describe(op Operation, in reflect.Type) {
	method, path, _ := strings.Cut(op.Pattern, " ")
	status := cmp.Or(op.Status, http.StatusOK)
	success := &huma.Response{Description: http.StatusText(status), Content: rt.jsonContent(op.Answer, op.ID)}
	failure := &huma.Response{Description: "An error", Content: rt.jsonContent(reflect.TypeFor[Problem](), op.ID)}
	described := &huma.Operation{
		Method:      method,
		Path:        path,
		OperationID: op.ID,
		Summary:     op.Summary,
		Description: op.Description,
		Responses:   map[string]*huma.Response{strconv.Itoa(status): success, "default": failure},
		Parameters: slices.Concat(
			describeParams("path", pathParams(path)),
			describeParams("query", op.Query),
			describeParams("header", op.Headers),
		),
	}
	if op.HasDryRun {
		described.Responses["200"] = &huma.Response{Description: "A dry run", Content: success.Content}
	}
	if in != nil {
		described.RequestBody = &huma.RequestBody{Required: !op.OptionalBody, Content: rt.jsonContent(in, op.ID)}
	}
	if op.Auth != nil {
		for _, scheme := range op.Auth.Schemes {
			described.Security = append(described.Security, map[string][]string{scheme: {}})
		}
	}
	rt.spec.AddOperation(described)
}

// jsonContent describes a JSON body of type t. If t has no name, its schema gets fallbackName.
func (rt *Router) jsonContent(t reflect.Type, fallbackName string) map[string]*huma.MediaType {
	if t == nil {
		return nil
	}
	schema := rt.spec.Components.Schemas.Schema(t, true, fallbackName)
	return map[string]*huma.MediaType{"application/json": {Schema: schema}}
}

func pathParams(path string) []Param {
	var params []Param
	for _, match := range pathParam.FindAllStringSubmatch(path, -1) {
		params = append(params, Param{Name: match[1]})
	}
	return params
}

// describeParams describes the parameters in one location: "path", "query" or "header".
func describeParams(location string, params []Param) []*huma.Param {
	var described []*huma.Param
	for _, p := range params {
		described = append(described, &huma.Param{
			Name:        p.Name,
			In:          location,
			Description: p.Description,
			Required:    location == "path",
			Schema:      &huma.Schema{Type: huma.TypeString},
		})
	}
	return described
}

// durationSchema stands in for [gate.Duration] in the description.
type durationSchema struct{}

func (durationSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{
		Description: `Seconds, or such as "5m", "1h30m", "7 days" or "permanent". Null or 0 is no duration.`,
		AnyOf: []*huma.Schema{
			{Type: huma.TypeNumber, Nullable: true, Minimum: new(0.0)},
			{Type: huma.TypeString},
		},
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
