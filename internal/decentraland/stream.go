package decentraland

import (
	"net/http"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// pageWriteTimeout is how long a client may take to read one page of a stream.
const pageWriteTimeout = 30 * time.Second

// streamPlatform answers with all the platform sanctions that match filter. These routes have
// no paging, so the list may be long. It is read and written one page at a time.
func streamPlatform[T any](
	w http.ResponseWriter, r *httpx.Request, service *gate.Service, filter gate.Filter, convert func(gate.Sanction) T,
) error {
	filter.Scopes = []gate.Scope{gate.Platform}
	filter.Exact = true
	request := gate.PageRequest{Limit: httpx.MaxLimit}
	text := []byte(`{"data":[`)
	separator := ""
	for {
		page, err := service.List(r.Context(), r.Caller, filter, request)
		if err != nil {
			return err
		}
		for _, sanction := range page.Items {
			item, err := json.Marshal(convert(sanction))
			if err != nil {
				return err
			}
			text = append(text, separator...)
			text = append(text, item...)
			separator = ","
		}
		if page.Next == "" {
			return writePage(w, append(text, "]}\n"...))
		}
		if err := writePage(w, text); err != nil {
			return err
		}
		text = text[:0]
		request.Cursor = page.Next
	}
}

// writePage sends one part of a streamed answer, with a deadline of its own.
func writePage(w http.ResponseWriter, text []byte) error {
	httpx.BeginJSON(w)
	if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(pageWriteTimeout)); err != nil {
		return err
	}
	_, err := w.Write(text)
	return err
}
