package api

import (
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// streamWriteTimeout is how long a subscriber may leave the stream unread, once
// the network's buffers are full.
const streamWriteTimeout = 5 * time.Second

// stream answers with server-sent events until the client leaves or loses its rights.
func (v *V1) stream(w http.ResponseWriter, r *httpx.Request, filter gate.EventFilter) error {
	after, err := lastEventID(r)
	if err != nil {
		return err
	}
	stream := eventStream{w: w, control: http.NewResponseController(w)}
	err = v.Service.Follow(r.Context(), r.Caller, filter, after, stream.send)
	if !stream.begun {
		return err
	}
	// It is too late to answer with an error. If its cause lasts, the client is told when it
	// reconnects. The new deadline gives the server time to end the answer properly.
	_ = stream.control.SetWriteDeadline(time.Now().Add(time.Second))
	return nil
}

// lastEventID returns the event after which a stream is to start.
func lastEventID(r *httpx.Request) (int64, error) {
	text := r.Header.Get("Last-Event-ID")
	if text == "" {
		return gate.Latest, nil
	}
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil || id < 0 {
		return 0, gate.Errorf(gate.Invalid, "Last-Event-ID must be the id of an event")
	}
	return id, nil
}

// eventStream writes server-sent events to one subscriber.
type eventStream struct {
	w       http.ResponseWriter
	control *http.ResponseController
	begun   bool
}

// send writes the events. upTo is how far the log has been read.
func (s *eventStream) send(events []gate.Event, upTo int64) error {
	if !s.begun {
		s.w.Header().Set("Content-Type", "text/event-stream")
		s.w.Header().Set("Cache-Control", "no-store")
		s.w.Header().Set("X-Accel-Buffering", "no") // Without this, nginx holds events back.
		s.begun = true
	}
	text, err := streamText(events, upTo)
	if err != nil {
		return err
	}
	if err := s.control.SetWriteDeadline(time.Now().Add(streamWriteTimeout)); err != nil {
		return err
	}
	if _, err := s.w.Write(text); err != nil {
		return err
	}
	return s.control.Flush()
}

func streamText(events []gate.Event, upTo int64) ([]byte, error) {
	if len(events) == 0 {
		// A message with only an id is not an event. It keeps the connection alive, and lets a
		// client that has seen no event yet resume without a gap.
		return fmt.Appendf(nil, "id: %d\n\n", upTo), nil
	}
	var text []byte
	for _, e := range events {
		data, err := wire.EncodeEvent(e)
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, "id: %d\nevent: %s\ndata: %s\n\n", e.Position.Seq, e.Type, data)
	}
	return text, nil
}
