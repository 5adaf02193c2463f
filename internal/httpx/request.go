package httpx

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/clientip"
	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

const (
	maxBody = 64 << 10
	// MaxBatchBody is the limit of a batch and of an import.
	MaxBatchBody = 8 << 20
	// MaxLimit is the most items that a page of a list holds.
	MaxLimit = 500
)

// Request is a request that has passed its route's [Auth].
type Request struct {
	*http.Request
	Caller gate.Caller

	// Participant is set in place of Caller for the bearer of a join token.
	Participant *gate.Reporter
	// Signature is set for a wallet whose signature has yet to be spent.
	Signature *signedfetch.Signature

	op        *Operation
	addresses *clientip.Finder
	query     url.Values
	body      []byte
}

// admit identifies the caller and checks the query. A caller who is refused is told that first,
// whatever is wrong with the query.
func (r *Request) admit() error {
	var queryErr error
	if r.URL.RawQuery != "" {
		r.query, queryErr = url.ParseQuery(r.URL.RawQuery)
	}
	if r.op.Auth != nil {
		if err := r.op.Auth.Identify(r); err != nil {
			return err
		}
		// Wallets and join tokens can be had in any number.
		if r.Token() != "" && r.Participant == nil {
			chargeTo(r.Request, r.Caller.Credential())
		}
	}
	if r.op.Lenient {
		return nil
	}
	if queryErr != nil {
		return gate.Errorf(gate.Invalid, "the query cannot be read: %v", queryErr)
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

// ClientIP returns the address of whoever has sent the request, or zero unless addresses count.
func (r *Request) ClientIP() netip.Addr { return r.addresses.Of(r.Request) }

func (r *Request) declares(name string) bool {
	return slices.ContainsFunc(r.op.Query, func(p Param) bool { return p.Name == name })
}

// Query returns a parameter that the route declares, or "".
func (r *Request) Query(name string) string {
	if !r.declares(name) {
		panic("httpx: " + r.op.Pattern + " reads the undeclared parameter " + name)
	}
	return r.query.Get(name)
}

// Number reads a parameter that is a whole number, no less than minimum. If it is absent, the
// result is fallback.
func (r *Request) Number(name string, fallback, minimum int) (int, error) {
	text := r.Query(name)
	if text == "" {
		return fallback, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < minimum {
		return 0, gate.Errorf(gate.Invalid, "%s must be a whole number of at least %d", name, minimum)
	}
	return n, nil
}

// Flag reads a parameter that is true or false. If it is absent, the result is false.
func (r *Request) Flag(name string) (bool, error) {
	value, err := strconv.ParseBool(cmp.Or(r.Query(name), "false"))
	if err != nil {
		return false, gate.Errorf(gate.Invalid, `%s must be "true" or "false"`, name)
	}
	return value, nil
}

// Parse reads a parameter into target, unless it is absent.
func (r *Request) Parse(name string, target interface{ UnmarshalText([]byte) error }) error {
	text := r.Query(name)
	if text == "" {
		return nil
	}
	return NameField(name, target.UnmarshalText([]byte(text)))
}

// Scopes returns the parameter "scope" as a list, which is empty if the parameter is absent.
func (r *Request) Scopes() ([]gate.Scope, error) {
	var scope gate.Scope
	if err := r.Parse("scope", &scope); err != nil {
		return nil, err
	}
	if scope == "" {
		return nil, nil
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
	}
	if errors.Is(err, shed.ErrShed) {
		return nil, shed.ErrShed
	}
	if err != nil {
		return nil, gate.Errorf(gate.Invalid, "the body did not arrive whole")
	}
	r.body = body
	return body, nil
}

func errTooLarge(limit int64) error {
	return gate.Errorf(gate.TooLarge, "the body is over the limit of %d KiB", limit>>10)
}
