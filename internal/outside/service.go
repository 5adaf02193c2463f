// Package outside calls HTTP services that the gate does not control. Every call has a
// deadline and a limit on the size of its answer. [Cache] keeps the answers, and can go on
// serving them while a service is down.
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
	// name is what error messages call the service.
	name   string
	url    string
	client *http.Client
}

// NewService returns the service at a URL, to which paths are appended as they are.
func NewService(name, url string) *Service {
	transport := http.DefaultTransport.(*http.Transport).Clone() //nolint:forcetypeassert // It always has this type.
	transport.MaxConnsPerHost = maxCalls
	transport.MaxIdleConnsPerHost = maxCalls
	client := &http.Client{Transport: transport, Timeout: callTimeout}
	return &Service{name: name, url: url, client: client}
}

// On reports whether the service has a URL.
func (s *Service) On() bool { return s.url != "" }

// Path joins segments into a URL path. It escapes each one, so that a slash or ".." in a
// segment cannot lead to another path.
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

// Get decodes the JSON at path into answer. Every failure is returned as an outage. The
// outage of a 404 wraps [ErrNotFound].
func (s *Service) Get(ctx context.Context, path string, answer any) error {
	return s.Outage(s.call(ctx, http.MethodGet, path, nil, answer))
}

// Post is like Get, but sends question as a JSON body.
func (s *Service) Post(ctx context.Context, path string, question, answer any) error {
	body, err := json.Marshal(question)
	if err != nil {
		return err
	}
	return s.Outage(s.call(ctx, http.MethodPost, path, body, answer))
}

// Outage turns a failure of a call into an error that names the service, and not its URL.
func (s *Service) Outage(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // A URL can hold a secret.
	}
	return gate.Outage(s.name+" gave no usable answer", err)
}

// BadAnswer returns the outage for an answer that is valid JSON but makes no sense.
func (s *Service) BadAnswer(what string) error { return s.Outage(errors.New(what)) }

var errNotJSON = errors.New("the answer is not the JSON that was expected")

func (s *Service) call(ctx context.Context, method, path string, body []byte, answer any) error {
	request, err := http.NewRequestWithContext(ctx, method, s.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := s.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // Reading reports what matters.
	text, err := io.ReadAll(io.LimitReader(response.Body, MaxAnswerBytes+1))
	switch {
	case response.StatusCode == http.StatusNotFound:
		return ErrNotFound
	case response.StatusCode != http.StatusOK && response.StatusCode != http.StatusCreated:
		return fmt.Errorf("the service answered %d", response.StatusCode)
	case err != nil:
		return err
	case len(text) > MaxAnswerBytes:
		return fmt.Errorf("the answer is over %d bytes", MaxAnswerBytes)
	case jsontext.Value(text).Kind() == 'n': // A null would decode into anything.
		return errNotJSON
	}
	if json.Unmarshal(text, answer, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil {
		return errNotJSON
	}
	return nil
}

// Client returns an HTTP client with the service's limits, for a library that makes its
// own calls.
func (s *Service) Client() *http.Client {
	return &http.Client{Transport: limitedTransport{s.client.Transport}, Timeout: callTimeout}
}

// limitedTransport cuts each answer off at MaxAnswerBytes, for a library that reads it whole.
type limitedTransport struct{ http.RoundTripper }

func (t limitedTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := t.RoundTripper.RoundTrip(r)
	if err != nil {
		return response, err
	}
	response.Body = http.MaxBytesReader(nil, response.Body, MaxAnswerBytes)
	return response, nil
}
