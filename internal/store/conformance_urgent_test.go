package store

import (
	"context"
	"slices"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (s *suite) urgentWorkGoesFirst() {
	// Slow reads hold every ordinary connection.
	for range s.store.db.Stats().MaxOpenConnections {
		conn := must(s.store.db.Conn(s.Context()))
		defer func() { _ = conn.Close() }()
	}
	ctx, head := urgent.Mark(s.Context()), s.head()
	must(s.store.Open(ctx, []gate.User{"ada"}))
	must(s.store.Changes(s.Context(), head, 10))
	must(s.store.Lead(s.Context(), "job", "holder", 0))

	// Ordinary writes keep coming until the urgent one is through.
	var order []string
	var writers sync.WaitGroup
	isThrough := make(chan struct{})
	write := func(ctx context.Context, name string) {
		must(s.store.Write(ctx, func(context.Context, gate.Tx) ([]gate.Event, error) {
			order = append(order, name)
			return nil, nil
		}))
	}
	for range 50 {
		writers.Go(func() {
			for {
				select {
				case <-isThrough:
					return
				default:
					write(s.Context(), "ordinary")
				}
			}
		})
	}
	rig.Eventually(s, "ordinary writes wait", func() bool { return len(s.store.ordinary) == 1 })
	var places []int
	for range 11 {
		write(ctx, "urgent")
	}
	close(isThrough)
	writers.Wait()
	for i, name := range order {
		if name == "urgent" {
			places = append(places, i)
		}
	}
	// In one queue, fifty would come between each two. A busy machine may let in some.
	var gaps []int
	for i := 1; i < len(places); i++ {
		gaps = append(gaps, places[i]-places[i-1]-1)
	}
	if slices.Min(gaps) > 1 {
		s.Fatalf("this many ordinary writes came between urgent ones: %v", gaps)
	}
}
