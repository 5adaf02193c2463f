package api

import (
	"net/http"
	"reflect"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Item is an entry of a batch. It is decoded apart from the others, so that a
// mistake in it is reported for it alone.
type Item[T any] struct {
	Value T
	Err   error
}

// UnmarshalJSONFrom keeps a mistake in the item in Err. It fails only if the text is not JSON.
func (item *Item[T]) UnmarshalJSONFrom(d *jsontext.Decoder) error {
	text, err := d.ReadValue()
	if err != nil {
		return err
	}
	item.Err = Decode(text, &item.Value)
	return nil
}

// Schema implements [huma.SchemaProvider].
func (Item[T]) Schema(r huma.Registry) *huma.Schema {
	return &huma.Schema{AllOf: []*huma.Schema{r.Schema(reflect.TypeFor[T](), true, "")}}
}

// Batch is sanctions to issue together.
type Batch struct {
	Items []Item[Draft] `json:"items" maxItems:"1000" nullable:"false"`
}

// BatchResult is what became of one item.
type BatchResult struct {
	Status   int       `json:"status" doc:"What issuing it alone would have answered."`
	Sanction *Outcome  `json:"sanction,omitzero"`
	Error    string    `json:"error,omitzero"`
	Code     gate.Code `json:"code,omitzero"`
}

// BatchResults has a result for each item, in the same order.
type BatchResults struct {
	Items []BatchResult `json:"items" nullable:"false"`
}

func (v *V1) registerBatch(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/sanctions/batch",
		ID:      "issueSanctions",
		Summary: "Issue up to 1,000 sanctions",
		Description: "They share one transaction and one pass over the rooms. " +
			"An item that is refused does not hold up the others.",
		Headers: []Param{idempotencyKey},
		MaxBody: MaxBatchBody,
		Auth:    auth,
	}, v.issueBatch)
}

func (v *V1) issueBatch(r *Request, in Batch) (BatchResults, error) {
	if err := gate.CheckBatch(len(in.Items)); err != nil {
		return BatchResults{}, err
	}
	out := BatchResults{Items: make([]BatchResult, len(in.Items))}
	batchKey := r.Header.Get(idempotencyKey.Name)

	// Only the items that parse go to the service. itemIndexes holds the place of each in the batch.
	var drafts []gate.Draft
	var itemIndexes []int
	for i, item := range in.Items {
		draft, err := parseBatchItem(item)
		if err != nil {
			out.Items[i] = batchResultOf(gate.Result{Err: err})
			continue
		}
		if batchKey != "" {
			draft.IdempotencyKey = batchKey + "\n" + strconv.Itoa(i)
		}
		drafts = append(drafts, draft)
		itemIndexes = append(itemIndexes, i)
	}
	results, err := v.Service.IssueAll(r.Context(), r.Caller, drafts)
	if err != nil {
		return BatchResults{}, err
	}
	for i, result := range results {
		out.Items[itemIndexes[i]] = batchResultOf(result)
	}
	return out, nil
}

func parseBatchItem(item Item[Draft]) (gate.Draft, error) {
	if item.Err != nil {
		return gate.Draft{}, item.Err
	}
	return item.Value.parse()
}

func batchResultOf(result gate.Result) BatchResult {
	if result.Err == nil {
		return BatchResult{Status: http.StatusCreated, Sanction: new(outcomeOf(result.Outcome))}
	}
	e := gate.AsError(result.Err)
	return BatchResult{Status: statuses[e.Code], Error: e.Message, Code: e.Code}
}
