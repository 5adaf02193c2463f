package compat

import (
	"fmt"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"
)

// addRoutes adds the routes of an OpenAPI file, with their parameters and fields.
// Fields are listed under each route, so the names of schemas are free to change.
func (s Surface) addRoutes(file []byte) error {
	spec, err := openapi3.NewLoader().LoadFromData(file)
	if err != nil {
		return err
	}
	for path, item := range spec.Paths.Map() {
		for method, operation := range item.Operations() {
			s.addRoute(method+" "+path, operation)
		}
	}
	return nil
}

func (s Surface) addRoute(route string, operation *openapi3.Operation) {
	s.add(route, "id "+operation.OperationID)
	if operation.Security != nil {
		for _, schemes := range *operation.Security {
			for scheme := range schemes {
				s.add(route, "accepts "+scheme)
			}
		}
	}
	for _, ref := range operation.Parameters {
		parameter := ref.Value.In + " " + ref.Value.Name
		s.add(route, parameter)
		if ref.Value.Required {
			s.add(route, requires+parameter)
		}
	}
	if body := operation.RequestBody; body != nil {
		if body.Value.Required {
			s.add(route, requires+"a body")
		}
		for _, content := range body.Value.Content {
			s.addRequestField(route+" request $", content.Schema.Value)
		}
	}
	for status, response := range operation.Responses.Map() {
		s.add(route, "status "+status)
		for _, content := range response.Value.Content {
			if content.Schema != nil {
				s.addResponseField(route+" response "+status+" $", content.Schema.Value)
			}
		}
	}
}

// addRequestField adds what a caller may send, and what it must.
func (s Surface) addRequestField(name string, schema *openapi3.Schema) {
	s.add(name, typeFacts(schema)...)
	if schema.Nullable {
		s.add(name, "may be null")
	}
	for _, field := range schema.Required {
		s.add(name, requires+field)
	}
	for suffix, part := range parts(schema) {
		for _, ref := range part {
			s.addRequestField(name+suffix, ref.Value)
		}
	}
}

// addResponseField adds what a caller can count on getting.
func (s Surface) addResponseField(name string, schema *openapi3.Schema) {
	s.add(name, typeFacts(schema)...)
	for field, ref := range schema.Properties {
		if slices.Contains(schema.Required, field) {
			s.add(name+"."+field, "always there")
		}
		if !ref.Value.Nullable {
			s.add(name+"."+field, "never null")
		}
	}
	for suffix, part := range parts(schema) {
		for _, ref := range part {
			s.addResponseField(name+suffix, ref.Value)
		}
	}
}

func typeFacts(schema *openapi3.Schema) []string {
	facts := slices.Clone(schema.Type.Slice())
	if schema.Format != "" {
		facts = append(facts, "format "+schema.Format)
	}
	for _, value := range schema.Enum {
		facts = append(facts, fmt.Sprint("value ", value))
	}
	return facts
}

// parts returns the schemas inside a schema, by what each adds to the field's name.
func parts(schema *openapi3.Schema) map[string]openapi3.SchemaRefs {
	found := map[string]openapi3.SchemaRefs{"": slices.Concat(schema.AllOf, schema.AnyOf, schema.OneOf)}
	for field, ref := range schema.Properties {
		found["."+field] = openapi3.SchemaRefs{ref}
	}
	if schema.Items != nil {
		found["[]"] = openapi3.SchemaRefs{schema.Items}
	}
	if values := schema.AdditionalProperties.Schema; values != nil {
		found[".*"] = openapi3.SchemaRefs{values}
	}
	return found
}
