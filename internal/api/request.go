package api

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	maxBody = 64 << 10
	// MaxBatchBody is the limit of a batch and of an import.
	MaxBatchBody = 8 << 20
)

// Request is a request that has passed its route's [Auth].
type Request struct {
	*http.Request
	Caller gate.Caller

	op    *Operation
	query url.Values
	body  []byte
}

// admit identifies the caller and checks the query.
func (r *Request) admit() error {
	var err error
	if r.URL.RawQuery != "" {
		r.query, err = url.ParseQuery(r.URL.RawQuery)
	}
	if r.op.Auth != nil {
		if err := r.op.Auth.Identify(r); err != nil {
			return err
		}
	}
	if r.op.Lenient {
		return nil
	}
	if err != nil {
		return gate.Errorf(gate.Invalid, "the query cannot be read: %v", err)
	}
	for name, values := range r.query {
		if !r.declares(name) {
			return gate.Errorf(gate.Invalid, "query parameter %.40q is unknown on this route", name)
		}
		if len(values) > 1 {
			return gate.Errorf(gate.Invalid, "query parameter %q is given twice", name)
		}
	}
	return nil
}

func (r *Request) declares(name string) bool {
	return slices.ContainsFunc(r.op.Query, func(p Param) bool { return p.Name == name })
}

// Query returns a parameter that the route declares, or "".
func (r *Request) Query(name string) string {
	if !r.declares(name) {
		panic("api: " + r.op.Pattern + " reads the undeclared parameter " + name)
	}
	return r.query.Get(name)
}

// Number reads a parameter that is a whole number of at least least.
func (r *Request) Number(name string, fallback, least int) (int, error) {
	text := r.Query(name)
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least {
		return 0, gate.Errorf(gate.Invalid, "%s must be a whole number of at least %d", name, least)
	}
	return n, nil
}

func (r *Request) flag(name string) (bool, error) {
	value, err := strconv.ParseBool(cmp.Or(r.Query(name), "false"))
	if err != nil {
		return false, gate.Errorf(gate.Invalid, `%s must be "true" or "false"`, name)
	}
	return value, nil
}

// parse reads a parameter into target, unless it is absent.
func (r *Request) parse(name string, target interface{ UnmarshalText([]byte) error }) error {
	if text := r.Query(name); text != "" {
		return nameField(name, target.UnmarshalText([]byte(text)))
	}
	return nil
}

// scopes reads the parameter "scope" as a list of none or one.
func (r *Request) scopes() ([]gate.Scope, error) {
	var scope gate.Scope
	if err := r.parse("scope", &scope); err != nil || scope == "" {
		return nil, err
	}
	return []gate.Scope{scope}, nil
}

// Bearer returns the token of an "Authorization: Bearer" header, or "".
func (r *Request) Bearer() string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// ReadBody returns the body, within the route's limit. It can be called again.
func (r *Request) ReadBody() ([]byte, error) {
	if r.body != nil {
		return r.body, nil
	}
	limit := cmp.Or(r.op.MaxBody, maxBody)
	if r.ContentLength > limit {
		return nil, errTooLarge(limit)
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, limit))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, errTooLarge(limit)
	} else if err != nil {
		return nil, gate.Errorf(gate.Invalid, "the body did not arrive whole")
	}
	r.body = body
	return body, nil
}

func errTooLarge(limit int64) error {
	return gate.Errorf(gate.TooLarge, "the body is over the limit of %d KiB", limit>>10)
}
