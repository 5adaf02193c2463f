package api

import (
	"net/http"
	"strconv"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

func (v *V1) registerBatch(rt *httpx.Router, auth *httpx.Auth) {
	httpx.Handle(rt, httpx.Operation{
		Pattern: "POST /v1/sanctions/batch",
		ID:      "issueSanctions",
		Summary: "Issue up to 1,000 sanctions",
		Description: "They share one transaction and one pass over the rooms. " +
			"An item that is refused does not hold up the others.",
		Headers: []httpx.Param{idempotencyKey},
		MaxBody: httpx.MaxBatchBody,
		Auth:    auth,
	}, v.issueBatch)
}

func (v *V1) issueBatch(r *httpx.Request, in wire.Batch) (wire.BatchResults, error) {
	if err := gate.CheckBatch(len(in.Items)); err != nil {
		return wire.BatchResults{}, err
	}
	out := wire.BatchResults{Items: make([]wire.BatchResult, len(in.Items))}
	batchKey := r.Header.Get(idempotencyKey.Name)

	// Only the items that parse go to the service. itemIndexes holds the place of each in the batch.
	var requests []gate.SanctionRequest
	var itemIndexes []int
	for i, item := range in.Items {
		if item.Value.DryRun && !in.DryRun {
			return wire.BatchResults{}, gate.Errorf(gate.Invalid, "dryRun belongs beside items, and then holds for all of them")
		}
		request, err := parseBatchItem(item)
		if err != nil {
			out.Items[i] = batchResultOf(gate.Result{Err: err})
			continue
		}
		if batchKey != "" {
			request.IdempotencyKey = batchKey + "\n" + strconv.Itoa(i)
		}
		requests = append(requests, request)
		itemIndexes = append(itemIndexes, i)
	}
	issue := v.Service.IssueAll
	if in.DryRun {
		issue = v.Service.PreviewAll
	}
	results, err := issue(r.Context(), r.Caller, requests)
	if err != nil {
		return wire.BatchResults{}, err
	}
	for i, result := range results {
		out.Items[itemIndexes[i]] = batchResultOf(result)
		if in.DryRun && result.Err == nil {
			out.Items[itemIndexes[i]] = wire.BatchResult{Status: http.StatusOK, Sanction: new(wire.PreviewOf(result.Outcome))}
		}
	}
	return out, nil
}

func parseBatchItem(item wire.Item[wire.SanctionRequest]) (gate.SanctionRequest, error) {
	if item.Err != nil {
		return gate.SanctionRequest{}, item.Err
	}
	return item.Value.Parse()
}

func batchResultOf(result gate.Result) wire.BatchResult {
	if result.Err == nil {
		return wire.BatchResult{Status: http.StatusCreated, Sanction: new(wire.OutcomeOf(result.Outcome))}
	}
	e := gate.AsError(result.Err)
	return wire.BatchResult{Status: httpx.StatusOf(e.Code), Error: e.Message, Code: e.Code}
}
