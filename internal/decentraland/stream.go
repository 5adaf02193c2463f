package decentraland

import (
	"net/http"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// pageWriteTimeout is how long a client may take to read one page of a stream.
const pageWriteTimeout = 30 * time.Second

// streamPlatform answers with all the matching platform sanctions. These lists are
// not paged, so they are written a page of the store at a time.
func streamPlatform[T any](w http.ResponseWriter, r *api.Request, service *gate.Service, filter gate.Filter, convert func(gate.Sanction) T) error {
	filter.Scopes, filter.Exact = []gate.Scope{gate.Platform}, true
	request := gate.PageRequest{Limit: api.MaxLimit}
	text, separator := []byte(`{"data":[`), ""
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
			text, separator = append(append(text, separator...), item...), ","
		}
		if page.Next == "" {
			text = append(text, "]}\n"...)
		}
		api.BeginJSON(w)
		if err := http.NewResponseController(w).SetWriteDeadline(time.Now().Add(pageWriteTimeout)); err != nil {
			return err
		}
		if _, err := w.Write(text); err != nil || page.Next == "" {
			return err
		}
		text, request.Cursor = text[:0], page.Next
	}
}
