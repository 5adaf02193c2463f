package client

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// Follow calls visit with each live event until ctx is done. If the stream breaks, it
// connects again and resumes after the last event. A failure of the first connection is
// returned, since the URL or the token is probably wrong.
func (c Client) Follow(ctx context.Context, query url.Values, visit func(jsontext.Value) error) error {
	header := http.Header{"Accept": {"text/event-stream"}}
	for first := true; ctx.Err() == nil; first = false {
		stream, err := c.send(ctx, http.MethodGet, "/v1/events?"+query.Encode(), header, nil)
		switch {
		case err == nil:
			err = errors.Join(readEvents(stream, header, visit), stream.Close())
		case !first && isTemporary(err):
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

// isTemporary reports whether the gate could not be reached, or failed by a fault of its own.
func isTemporary(err error) bool {
	refusal, answered := errors.AsType[*Refusal](err)
	return !answered || refusal.Status >= http.StatusInternalServerError
}

// readEvents calls visit with the data of each server-sent event, until the stream ends. It
// keeps the id of the last complete event in header, so that the next request resumes there.
func readEvents(stream io.Reader, header http.Header, visit func(jsontext.Value) error) error {
	var id, data string
	lines := bufio.NewScanner(stream)
	for lines.Scan() {
		name, value, _ := strings.Cut(lines.Text(), ": ")
		switch name {
		case "id":
			id = value
		case "data":
			data = value
		case "": // An empty line ends an event.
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
