package decentraland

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
	outsideTimeout = 3 * time.Second
	maxAnswerBytes = 8 << 20
	// maxOutsideCalls bounds the calls under way to one service.
	maxOutsideCalls = 64
)

// errAbsent is an outside service's 404.
var errAbsent = errors.New("the service answered 404")

// outside is one of Decentraland's services. It is off while it has no URL.
type outside struct {
	// name is how an error speaks of it.
	name   string
	url    string
	client *http.Client
}

func newOutside(name, base string) *outside {
	transport := http.DefaultTransport.(*http.Transport).Clone() //nolint:forcetypeassert // The standard library's own value.
	transport.MaxConnsPerHost, transport.MaxIdleConnsPerHost = maxOutsideCalls, maxOutsideCalls
	return &outside{name: name, url: strings.TrimRight(base, "/"), client: &http.Client{Transport: transport, Timeout: outsideTimeout}}
}

func (o *outside) on() bool { return o.url != "" }

// pathOf joins segments into a path in which none can be more than a segment.
func pathOf(segments ...string) string {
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

// get decodes the answer at path. Any failure is an outage, and a 404 one that
// wraps errAbsent.
func (o *outside) get(ctx context.Context, path string, answer any) error {
	return o.fault(o.call(ctx, http.MethodGet, path, nil, answer))
}

func (o *outside) post(ctx context.Context, path string, question, answer any) error {
	body, err := json.Marshal(question)
	if err != nil {
		return err
	}
	return o.fault(o.call(ctx, http.MethodPost, path, body, answer))
}

func (o *outside) fault(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err // A URL can hold a secret.
	}
	return gate.Outage(o.name+" gave no usable answer", err)
}

// nonsense is the outage of an answer that decodes and still cannot be right.
func (o *outside) nonsense(what string) error { return o.fault(errors.New(what)) }

var errNotJSON = errors.New("the answer is not the JSON that was expected")

func (o *outside) call(ctx context.Context, method, path string, body []byte, answer any) error {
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
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes+1))
	switch {
	case response.StatusCode == http.StatusNotFound:
		return errAbsent
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("the service answered %d", response.StatusCode)
	case err != nil:
		return err
	case len(text) > maxAnswerBytes:
		return fmt.Errorf("the answer is over %d bytes", maxAnswerBytes)
	case jsontext.Value(text).Kind() == 'n' || json.Unmarshal(text, answer, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)) != nil:
		return errNotJSON
	}
	return nil
}
