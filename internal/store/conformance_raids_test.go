package store

import (
	"fmt"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

func (s *suite) waitingListsAreBounded() {
	now := time.UnixMilli(time.Now().UnixMilli()).UTC()
	ada := gate.Attempt{LockID: "lock", User: "ada"}
	for round := range 3 {
		attempts := map[gate.Attempt]time.Time{{LockID: "other", User: "bob"}: now}
		for i := range gate.MaxWaiting / 2 {
			now = now.Add(time.Millisecond)
			attempts[gate.Attempt{LockID: "lock", User: gate.User(fmt.Sprint("guest", round, "-", i))}] = now
		}
		attempts[ada] = now
		s.same("the error", s.store.SaveAttempts(s.Context(), attempts), nil)
	}
	waiting := must(s.store.Waiting(s.Context(), "lock"))
	s.same("the list's length", len(waiting), gate.MaxWaiting)
	kept := waiting[slices.IndexFunc(waiting, func(w gate.Waiter) bool { return w.User == "ada" })]
	s.same("how long she has waited", kept.Last.Sub(kept.First), gate.MaxWaiting*time.Millisecond)
	s.same("another list's length", len(must(s.store.Waiting(s.Context(), "other"))), 1)
}

func (s *suite) visitsAreKeptBriefly() {
	now := time.UnixMilli(time.Now().UnixMilli()).UTC()
	stay := gate.Visit{User: "ada", Room: "hall", Session: "PA_1", Began: now.Add(-time.Minute), Address: "\x03a", World: "/hall", RuleWorld: "/guild"}
	swept := stay
	swept.Address, swept.Began = "", now.Add(-time.Hour)
	for _, visits := range []map[gate.Visit]time.Time{{stay: now.Add(-time.Minute)}, {swept: now}, {
		{User: "ada", Room: "old stay", Session: "PA_2", Began: now, World: "/hall"}: now.Add(-gate.StayRetention - time.Minute),
		{User: "ada", Room: "old token", Address: "\x03b"}:                           now.Add(-gate.AddressRetention - time.Minute),
		{User: "ada", Room: "token", Address: "\x03b", World: "/hall"}:               now.Add(-gate.AddressRetention + time.Minute),
	}} {
		s.same("the error", s.store.SaveVisits(s.Context(), visits), nil)
	}
	s.same("the error", s.store.Forget(s.Context(), now), nil)

	var rooms []string
	s.same("the error", s.store.VisitsOf(s.Context(), []gate.User{"ada"}, func(v gate.Visit, _ time.Time) { rooms = append(rooms, v.Room) }), nil)
	s.same("her rooms", slices.Sorted(slices.Values(rooms)), []string{"hall", "token"})
	stay.Began = swept.Began
	for world, want := range map[gate.Scope][]gate.Visit{"/": {stay}, "/hall": {stay}, "/guild": {stay}, "/arena": nil} {
		var stays []gate.Visit
		s.same("the error", s.store.StaysIn(s.Context(), world, now, func(v gate.Visit, _ time.Time) { stays = append(stays, v) }), nil)
		s.same("the stays in "+string(world), stays, want)
	}
}
