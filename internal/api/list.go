package api

import (
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	defaultLimit = 50
	// MaxLimit is the most items that a page holds.
	MaxLimit = 500
)

// List is a page of a list, newest first.
type List[T any] struct {
	Items      []T     `json:"items" nullable:"false"`
	Total      int     `json:"total"`
	NextCursor *string `json:"nextCursor" doc:"The cursor of the next page, or null on the last."`
}

// paged adds the parameters of paging to those of a list.
func paged(params ...Param) []Param {
	return append(params,
		Param{"limit", "Items on a page: 50 by default. More than 500 gives 500."},
		Param{"cursor", "The nextCursor of the page before."})
}

var scopeFilter = Param{"scope", "This scope and all below it. By default, all that the caller moderates."}

func (r *Request) page() (gate.PageRequest, error) {
	limit, err := r.Number("limit", defaultLimit, 1)
	return gate.PageRequest{Limit: min(limit, MaxLimit), Cursor: r.Query("cursor")}, err
}

func listOf[From, To any](page gate.Page[From], convert func(From) To) List[To] {
	list := List[To]{Items: make([]To, len(page.Items)), Total: page.Total, NextCursor: OrNull(page.Next)}
	for i, item := range page.Items {
		list.Items[i] = convert(item)
	}
	return list
}

// place orders a list that is held whole: newest first, then by a unique name.
type place struct {
	at   time.Time
	name string
}

func (p place) compare(other place) int {
	if order := other.at.Truncate(time.Millisecond).Compare(p.at.Truncate(time.Millisecond)); order != 0 {
		return order
	}
	return strings.Compare(p.name, other.name)
}

// pageOf cuts the requested page out of a whole list.
func pageOf[From, To any](r *Request, all []From, placeOf func(From) place, convert func(From) To) (List[To], error) {
	request, err := r.page()
	if err != nil {
		return List[To]{}, err
	}
	page := gate.Page[From]{Total: len(all), Items: slices.Clone(all)}
	slices.SortFunc(page.Items, func(a, b From) int { return placeOf(a).compare(placeOf(b)) })
	if request.Cursor != "" {
		text, err := base64.RawURLEncoding.DecodeString(request.Cursor)
		number, name, _ := strings.Cut(string(text), " ")
		ms, numberErr := strconv.ParseInt(number, 10, 64)
		if err != nil || numberErr != nil {
			return List[To]{}, gate.Errorf(gate.Invalid, "cursor is not a nextCursor that this list gave")
		}
		last := place{time.UnixMilli(ms), name}
		page.Items = slices.DeleteFunc(page.Items, func(item From) bool { return placeOf(item).compare(last) <= 0 })
	}
	if len(page.Items) > request.Limit {
		page.Items = page.Items[:request.Limit]
		last := placeOf(page.Items[request.Limit-1])
		page.Next = base64.RawURLEncoding.EncodeToString([]byte(strconv.FormatInt(last.at.UnixMilli(), 10) + " " + last.name))
	}
	return listOf(page, convert), nil
}
