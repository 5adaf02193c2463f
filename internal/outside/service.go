// Package outside calls HTTP services that the gate does not control: with deadlines,
// with bounded answers, and through a cache that can outlast their outages.
package outside

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	callTimeout = 3 * time.Second
	// MaxAnswerBytes is the most that is read of an answer.
	MaxAnswerBytes = 8 << 20
	// maxCalls bounds the calls under way to one service.
	maxCalls = 64
)

// ErrNotFound is an outside service's 404.
var ErrNotFound = errors.New("the service answered 404")

// Service is a JSON service. It is off while it has no URL.
type Service struct {
	// name is how an error speaks of it.
	name   string
	url    string
	client *http.Client
}

// NewService returns the service at a URL, to which paths are appended as they are.
func NewService(name, url string) *Service {
	transport := http.DefaultTransport.(*http.Transport).Clone() //nolint:forcetypeassert // The standard library's own value.
	transport.MaxConnsPerHost, transport.MaxIdleConnsPerHost = maxCalls, maxCalls
	return &Service{name: name, url: url, client: &http.Client{Transport: transport, Timeout: callTimeout}}
}

// On reports whether the service has a URL.
func (o *Service) On() bool { return o.url != "" }

// Path joins segments into a path in which none can be more than a segment.
func Path(segments ...string) string {
	var path strings.Builder
	for _, segment := range segments {
		if strings.Trim(segment, ".") == "" {
			segment = strings.ReplaceAll(segment, ".", "%2E")
		} else {
			segment = url.PathEscape(segment)
		}
		path.WriteString("/" + segment)
	}
	return path.String()
}

// Get decodes the answer at path. Any failure is an outage, and a 404 one that
// wraps ErrNotFound.
func (o *Service) Get(ctx context.Context, path string, answer any) error {
	return o.Outage(o.call(ctx, http.MethodGet, path, nil, answer))
}

// Post is like Get, with a question in the body.
func (o *Service) Post(ctx context.Context, path string, question, answer any) error {
	body, err := json.Marshal(question)
	if err != nil {
		return err
	}
	return o.Outage(o.call(ctx, http.MethodPost, path, body, answer))
}

// Outage turns a failure of a call into an error that names the service, and not its URL.
func (o *Service) Outage(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // A URL can hold a secret.
	}
	return gate.Outage(o.name+" gave no usable answer", err)
}

// BadAnswer is the outage of an answer that decodes and still cannot be right.
func (o *Service) BadAnswer(what string) error { return o.Outage(errors.New(what)) }

var errNotJSON = errors.New("the answer is not the JSON that was expected")

func (o *Service) call(ctx context.Context, method, path string, body []byte, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, o.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := o.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // Reading reports what matters.
	text, err := io.ReadAll(io.LimitReader(response.Body, MaxAnswerBytes+1))
	switch {
	case response.StatusCode == http.StatusNotFound:
		return ErrNotFound
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("the service answered %d", response.StatusCode)
	case err != nil:
		return err
	case len(text) > MaxAnswerBytes:
		return fmt.Errorf("the answer is over %d bytes", MaxAnswerBytes)
	case jsontext.Value(text).Kind() == 'n':
		return errNotJSON
	}
	if json.Unmarshal(text, answer, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil {
		return errNotJSON
	}
	return nil
}

// Client returns an HTTP client with the service's limits, for a library that makes its
// own calls.
func (o *Service) Client() *http.Client {
	return &http.Client{Transport: bounded{o.client.Transport}, Timeout: callTimeout}
}

// bounded limits the answers of a client that would read them whole.
type bounded struct{ http.RoundTripper }

func (b bounded) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := b.RoundTripper.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, MaxAnswerBytes)
	}
	return response, err
}
