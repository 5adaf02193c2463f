// Package client calls a running gate's /v1 routes, for the command line.
package client

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/internal/api"
)

const (
	timeout = time.Minute
	// maxWaits is how often a call that is rate-limited is tried again.
	maxWaits = 5
)

// Client is a gate's URL and a token for it.
type Client struct{ URL, Token string }

// Refusal is an error that the gate answered with.
type Refusal struct {
	Status int
	api.Problem
}

func (r *Refusal) Error() string {
	text := r.Problem.Error
	if r.Scope != "" {
		text += " on " + string(r.Scope)
	}
	if r.ExpiresAt.Value != nil {
		text += " until " + r.ExpiresAt.Value.String()
	}
	if r.Message.Value != nil {
		text += ": " + *r.Message.Value
	}
	return text
}

// A redirect would turn a write into a read that succeeds.
var httpClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// send returns the body of a successful answer, which the caller closes.
func (c Client) send(ctx context.Context, method, path string, header http.Header, body []byte) (io.ReadCloser, error) {
	for waits := 0; ; waits++ {
		request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+path, bytes.NewReader(body))
		if err != nil {
			return nil, err
		}
		request.Header = header.Clone()
		request.Header.Set("Authorization", "Bearer "+c.Token)
		response, err := httpClient.Do(request)
		if failure, ok := errors.AsType[*url.Error](err); ok {
			return nil, fmt.Errorf("the gate at %s cannot be reached (is GATEHOUSE_URL right?): %w", request.URL.Host, failure.Err)
		} else if err != nil {
			return nil, err
		}
		if response.StatusCode/100 == 2 {
			return response.Body, nil
		}
		refusal := &Refusal{Status: response.StatusCode}
		if err := json.UnmarshalRead(io.LimitReader(response.Body, 1<<20), &refusal.Problem); err != nil || refusal.Code == "" {
			refusal.Problem.Error = fmt.Sprintf("%s answered %s, and not as a gate does: is GATEHOUSE_URL right?", request.URL.Host, response.Status)
		}
		_ = response.Body.Close() // It has been read.
		seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
		if response.StatusCode != http.StatusTooManyRequests || waits == maxWaits || seconds > 5 {
			return nil, refusal
		}
		time.Sleep(time.Duration(seconds) * time.Second)
	}
}

// Call sends in, unless it is nil, and decodes the answer, if it has a body.
func Call[Out any](ctx context.Context, c Client, method, path string, in any) (out Out, err error) {
	var body []byte
	if in != nil {
		if body, err = json.Marshal(in); err != nil {
			return out, fmt.Errorf("an argument cannot be sent: %w", err)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	answer, err := c.send(ctx, method, path, http.Header{"Content-Type": {"application/json"}}, body)
	if err != nil {
		return out, err
	}
	defer func() { _ = answer.Close() }()
	if text, err := io.ReadAll(answer); err != nil || len(text) == 0 {
		return out, err
	} else if json.Unmarshal(text, &out) != nil {
		return out, errors.New("the answer is not a gate's: is GATEHOUSE_URL right?")
	}
	return out, nil
}

// Pages passes on the pages of a list, up to limit items. A limit of 0 is all.
func Pages[T any](ctx context.Context, c Client, path string, query url.Values, limit int, visit func(api.List[T]) error) error {
	for seen := 0; ; {
		size := api.MaxLimit
		if limit > 0 {
			size = min(size, limit-seen)
		}
		query.Set("limit", strconv.Itoa(size))
		page, err := Call[api.List[T]](ctx, c, http.MethodGet, path+"?"+query.Encode(), nil)
		if err == nil {
			err = visit(page)
		}
		if seen += len(page.Items); err != nil || page.NextCursor == nil || seen == limit {
			return err
		}
		query.Set("cursor", *page.NextCursor)
	}
}

// Follow passes on live events until ctx is done, and resumes after a break.
func (c Client) Follow(ctx context.Context, query url.Values, visit func(jsontext.Value) error) error {
	header := http.Header{"Accept": {"text/event-stream"}}
	for first := true; ctx.Err() == nil; first = false {
		stream, err := c.send(ctx, http.MethodGet, "/v1/events?"+query.Encode(), header, nil)
		if err == nil {
			err = errors.Join(readEvents(stream, header, visit), stream.Close())
		} else if refusal, ok := errors.AsType[*Refusal](err); !first && (!ok || refusal.Status >= 500) {
			err = nil
		}
		if err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
	return nil
}

// readEvents notes in header the id of each block that has arrived whole.
func readEvents(stream io.Reader, header http.Header, visit func(jsontext.Value) error) error {
	var id, data string
	for lines := bufio.NewScanner(stream); lines.Scan(); {
		switch name, value, _ := strings.Cut(lines.Text(), ": "); name {
		case "id":
			id = value
		case "data":
			data = value
		case "":
			if data != "" {
				if err := visit(jsontext.Value(data)); err != nil {
					return err
				}
			}
			header.Set("Last-Event-ID", id)
			data = ""
		}
	}
	return nil
}
