package rig

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/tidwall/gjson"
)

var httpClient = &http.Client{Timeout: Patience, Transport: &http.Transport{MaxIdleConnsPerHost: 256, DisableCompression: true}}

// Object is the body of a request.
type Object = map[string]any

// Auth adds credentials to a request that has this body.
type Auth func(r *http.Request, body []byte)

// Header sends one header.
func Header(name, value string) Auth {
	return func(r *http.Request, _ []byte) { r.Header.Set(name, value) }
}

// Bearer sends a bearer token.
func Bearer(token string) Auth { return Header("Authorization", "Bearer "+token) }

// Client calls a gate.
type Client struct {
	T    T
	URL  string
	Auth Auth
	// Inspect, if set, sees every answer.
	Inspect func(*http.Request, Answer)
}

// As returns a client with other credentials. With none it is a stranger.
func (c Client) As(auths ...Auth) Client {
	c.Auth = func(r *http.Request, body []byte) {
		for _, auth := range auths {
			auth(r, body)
		}
	}
	return c
}

// Get makes a request that must be answered, with any status.
func (c Client) Get(path string) Answer {
	c.T.Helper()
	return c.Do(http.MethodGet, path, nil)
}

// Post is like Get.
func (c Client) Post(path string, body any) Answer {
	c.T.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Do is like Get. A string is sent as it is, and any other body as JSON.
func (c Client) Do(method, path string, body any) Answer {
	c.T.Helper()
	answer, err := c.Try(method, path, body)
	Check(c.T, err)
	return answer
}

// Try is like Do, for a gate that may be gone.
func (c Client) Try(method, path string, body any) (Answer, error) {
	var text []byte
	var err error
	if raw, ok := body.(string); ok {
		text = []byte(raw)
	} else if body != nil {
		if text, err = json.Marshal(body); err != nil {
			return Answer{}, err
		}
	}
	request, err := http.NewRequest(method, c.URL+path, bytes.NewReader(text))
	if err != nil {
		return Answer{}, err
	}
	if c.Auth != nil {
		c.Auth(request, text)
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return Answer{}, err
	}
	defer func() { _ = response.Body.Close() }()
	answer := Answer{t: c.T, request: method + " " + path, Status: response.StatusCode, Header: response.Header}
	if answer.Body, err = io.ReadAll(response.Body); err == nil && c.Inspect != nil {
		c.Inspect(request, answer)
	}
	return answer, err
}

// Answers reports whether a GET of url gives 200.
func Answers(url string) bool {
	answer, err := Client{URL: url}.Try(http.MethodGet, "", nil)
	return err == nil && answer.Status == http.StatusOK
}

// Answer is what a gate answered.
type Answer struct {
	t       T
	request string
	Status  int
	Header  http.Header
	Body    []byte
}

func (a Answer) String() string {
	return fmt.Sprintf("%.200s gave %d %.2000s", a.request, a.Status, bytes.TrimSpace(a.Body))
}

// Field returns the value at a gjson path.
func (a Answer) Field(path string) gjson.Result { return gjson.GetBytes(a.Body, path) }

// Text returns the value at a gjson path as text.
func (a Answer) Text(path string) string { return a.Field(path).String() }

// Expect fails unless the answer has this status, and these fields. Each field is
// path=value, where null is written out, or path~part for text that holds part.
func (a Answer) Expect(status int, fields ...string) Answer {
	a.t.Helper()
	if a.Status != status {
		a.t.Fatalf("want status %d, but %v", status, a)
	}
	for _, field := range fields {
		at := strings.IndexAny(field, "=~")
		value, want := a.Field(field[:at]), field[at+1:]
		got := value.String()
		if value.Type == gjson.Null {
			got = value.Raw
		}
		if !value.Exists() || (got != want && (field[at] == '=' || !strings.Contains(got, want))) {
			a.t.Fatalf("want %s, but %v", field, a)
		}
	}
	return a
}
