package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/banlist"
	"github.com/gatehouse-gate/gatehouse/internal/client"
	"github.com/gatehouse-gate/gatehouse/internal/store"
)

type exportCommand struct {
	Format string `enum:"csv,jsonl" default:"csv" help:"csv or jsonl."`
	Scope  string `help:"Only those on this scope or below it."`
	Active bool   `help:"Only those in force."`
	remote
}

func (*exportCommand) Help() string {
	return "It prints every sanction, oldest first. Examples:\n\n  gatehouse export > sanctions.csv\n  gatehouse export --format jsonl --scope /lobby"
}

// Run gathers all pages before it prints one, so a failure leaves no part of a list
// that could pass for the whole.
func (c *exportCommand) Run(ctx context.Context) error {
	remote, err := c.client()
	if err != nil {
		return err
	}
	spool, err := newSpool()
	if err != nil {
		return err
	}
	defer func() { _ = spool.Close() }() // It has been read by then.
	header, encode := banlist.CSVHeader, banlist.CSVLine
	if c.Format == "jsonl" || c.JSON {
		header, encode = "", banlist.JSONLine
	}
	var pages []*io.SectionReader
	var offset int64
	err = client.Pages(ctx, remote, "/v1/sanctions", queryOf("scope", c.Scope, "active", onlyIf(c.Active)), 0, func(page api.List[api.Record]) error {
		var text []byte
		for _, record := range slices.Backward(page.Items) {
			line, err := encode(record)
			if err != nil {
				return err
			}
			text = append(text, line...)
		}
		pages, offset = append(pages, io.NewSectionReader(spool, offset, int64(len(text)))), offset+int64(len(text))
		_, err := spool.Write(text)
		return err
	})
	if err == nil {
		_, err = fmt.Print(header)
	}
	for _, page := range slices.Backward(pages) {
		if err == nil {
			_, err = io.Copy(os.Stdout, page)
		}
	}
	return err
}

type copyStoreCommand struct {
	From string `arg:"" help:"The store of a stopped gate: a SQLite path or a postgres:// URL."`
	To   string `arg:"" help:"An empty store, named the same way."`
}

func (*copyStoreCommand) Help() string {
	return "It copies all or nothing, and leaves FROM in place. Example:\n\n  gatehouse copy-store gatehouse.db postgres://gatehouse@db/gatehouse"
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
