package store

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// The counts are kept step by step, so they are compared with counts that are made from nothing.
func checkReportCounts(t *testing.T, s *Store) {
	random := rand.New(rand.NewPCG(1, 2))
	scopes := []gate.Scope{"/", "/a", "/a/1", "/a/2", "/b/1"}
	person := func() gate.User { return gate.User(fmt.Sprint("user", random.IntN(5))) }
	var open []gate.Report
	for step := range 120 {
		var events []gate.Event
		r := gate.Report{ID: fmt.Sprint(step), Reporter: person(), User: person(), Scope: scopes[random.IntN(len(scopes))], Status: gate.ReportOpen}
		r.Stranger = random.IntN(2) == 0
		isRepeat := func(o gate.Report) bool { return o.Reporter == r.Reporter && o.User == r.User && o.Scope == r.Scope }
		if step%10 == 9 {
			random.Shuffle(len(open), func(i, j int) { open[i], open[j] = open[j], open[i] })
			for _, closed := range open[:len(open)/3] {
				closed.Status = gate.ReportDismissed
				events = append(events, gate.Event{Type: gate.EventReportDismissed, Scope: closed.Scope, Report: &closed})
			}
			open = open[len(open)/3:]
		} else if !slices.ContainsFunc(open, isRepeat) {
			open = append(open, r)
			events = append(events, gate.Event{Type: gate.EventReport, Scope: r.Scope, Report: &r})
		}
		must(s.Write(t.Context(), func(context.Context, gate.Tx) ([]gate.Event, error) { return events, nil }))

		view := [][]gate.Scope{{"/"}, {"/a"}, {"/a/1", "/b"}}[step%3]
		expectGroups(t, s, gate.QueueFilter{Status: "open", Scopes: view, NotAbout: []gate.User{person()}}, open)
	}
	if backlog := must(s.Backlog(t.Context())); backlog.Reports != len(open) {
		t.Errorf("the backlog is %+v, and %d are open", backlog, len(open))
	}
}

func expectGroups(t *testing.T, s *Store, f gate.QueueFilter, open []gate.Report) {
	t.Helper()
	reporters, total := map[groupKey][]gate.User{}, 0
	witnesses := map[groupKey][]gate.User{}
	for _, r := range open {
		for _, scope := range f.Scopes {
			if scope.Covers(r.Scope) && r.User != f.NotAbout[0] {
				key := groupKey{scope, r.User}
				reporters[key] = append(reporters[key], r.Reporter)
				if !r.Stranger {
					witnesses[key] = append(witnesses[key], r.Reporter)
				}
				total++
			}
		}
	}
	if got := must(s.Reports(t.Context(), f, gate.PageRequest{Limit: 500})); got.Total != total || len(got.Items) != total {
		t.Fatalf("%+v: got %d reports and a total of %d, want %d", f, len(got.Items), got.Total, total)
	}

	var groups []gate.ReportGroup
	for request, more := (gate.PageRequest{Limit: 2}), true; more; more = request.Cursor != "" {
		page, err := s.ReportGroups(t.Context(), f, request)
		rig.Check(t, err)
		if page.Total != len(reporters) {
			t.Fatalf("%+v: the total is %d, want %d", f, page.Total, len(reporters))
		}
		groups, request.Cursor = append(groups, page.Items...), page.Next
	}
	byRank := func(a, b gate.ReportGroup) int {
		return cmp.Or((b.Reporters-b.Strangers)-(a.Reporters-a.Strangers), b.Reporters-a.Reporters)
	}
	if len(groups) != len(reporters) || !slices.IsSortedFunc(groups, byRank) {
		t.Fatalf("%+v: got %+v, want %v in order", f, groups, reporters)
	}
	for _, g := range groups {
		all := reporters[groupKey{g.Scope, g.User}]
		distinct := slices.Compact(slices.Sorted(slices.Values(all)))
		present := slices.Compact(slices.Sorted(slices.Values(witnesses[groupKey{g.Scope, g.User}])))
		if g.Reporters-g.Strangers != len(present) || g.Latest[0].Stranger != (len(present) == 0) {
			t.Fatalf("%+v: got %+v, and %v were there", f, g, present)
		}
		if g.Reports != len(all) || g.Reporters != len(distinct) || len(g.Latest) != min(len(all), latestInGroup) {
			t.Fatalf("%+v: got %+v, want the reporters %v", f, g, all)
		}
	}
}
