// Package compat compares the gate with its releases. scripts/record keeps what a
// release offered, stored and answered, and the tests in e2e hold the current code to
// it. No part of the gate imports it.
package compat

import (
	"encoding/json"
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// Exchange is a request, and what a release answered.
type Exchange struct {
	// About says what the answer shows.
	About          string     `json:"about"`
	Bearer         string     `json:"bearer,omitempty"`
	IdempotencyKey string     `json:"idempotencyKey,omitempty"`
	Method         string     `json:"method"`
	Path           string     `json:"path"`
	Body           rig.Object `json:"body,omitempty"`

	Status int `json:"status"`
	// Answer holds the fields that must come again. Without it only the status counts.
	Answer json.RawMessage `json:"answer,omitempty"`
}

// Send makes the request.
func (e Exchange) Send(gate rig.Client) rig.Answer {
	gate.T.Helper()
	var headers []rig.Auth
	if e.Bearer != "" {
		headers = append(headers, rig.Bearer(e.Bearer))
	}
	if e.IdempotencyKey != "" {
		headers = append(headers, rig.Header("Idempotency-Key", e.IdempotencyKey))
	}
	if e.Body == nil {
		return gate.As(headers...).Do(e.Method, e.Path, nil)
	}
	return gate.As(headers...).Do(e.Method, e.Path, e.Body)
}

// Differences returns each way in which an answer departs from the release's.
func (e Exchange) Differences(answer rig.Answer) []string {
	if answer.Status != e.Status {
		return []string{fmt.Sprintf("the status was %d, but %v", e.Status, answer)}
	}
	if e.Answer == nil {
		return nil
	}
	return Differences(e.Answer, answer.Body)
}

// Differences returns each value of the released JSON that the current JSON lacks or
// has changed. An object may gain fields. A list must keep its length and order.
func Differences(released, current []byte) []string {
	return differences("$", gjson.ParseBytes(released), gjson.ParseBytes(current))
}

func differences(path string, released, current gjson.Result) []string {
	var found []string
	switch {
	case !current.Exists():
		found = append(found, path+" is gone")
	case released.IsObject() && current.IsObject():
		fields := current.Map()
		for name, value := range released.ForEach {
			found = append(found, differences(path+"."+name.Str, value, fields[name.Str])...)
		}
	case released.IsArray() && current.IsArray():
		before, now := released.Array(), current.Array()
		if len(before) != len(now) {
			return []string{fmt.Sprintf("%s had %d items, and has %d", path, len(before), len(now))}
		}
		for i := range before {
			found = append(found, differences(fmt.Sprintf("%s[%d]", path, i), before[i], now[i])...)
		}
	case released.Type != current.Type || released.String() != current.String():
		found = append(found, fmt.Sprintf("%s was %s, and is %s", path, released.Raw, current.Raw))
	}
	return found
}
