package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/gatehouse-gate/gatehouse/internal/store"
)

type copyStoreCommand struct {
	From string `arg:"" help:"The store of a stopped gate: a SQLite path or a postgres:// URL."`
	To   string `arg:"" help:"An empty store, named the same way."`
}

func (*copyStoreCommand) Help() string {
	return `It copies all or nothing, and leaves FROM in place. Example:

  gatehouse copy-store gatehouse.db postgres://gatehouse@db/gatehouse`
}

func (c *copyStoreCommand) Run(ctx context.Context) error {
	counts, err := store.Copy(ctx, c.From, c.To)
	if err != nil {
		return err
	}
	rows := [][]string{{"TABLE", "ROWS"}}
	for _, table := range slices.Sorted(maps.Keys(counts)) {
		rows = append(rows, []string{table, fmt.Sprint(counts[table])})
	}
	printTable(rows...)
	return nil
}
