package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/cli/banlist"
	"github.com/gatehouse-gate/gatehouse/internal/cli/client"
)

type exportCommand struct {
	Format string `enum:"csv,jsonl" default:"csv" help:"csv or jsonl."`
	Scope  string `help:"Only those on this scope or below it."`
	Active bool   `help:"Only those in force."`
	remote
}

func (*exportCommand) Help() string {
	return `It prints every sanction, oldest first. Examples:

  gatehouse export > sanctions.csv
  gatehouse export --format jsonl --scope /lobby`
}

// Run collects all the pages in a temporary file before it prints any, so that a failure
// cannot leave a part of the list that looks like the whole. The gate lists the newest first,
// so both the pages and the records in each are reversed.
func (c *exportCommand) Run(ctx context.Context) error {
	remote, err := c.client()
	if err != nil {
		return err
	}
	temp, err := newTempFile()
	if err != nil {
		return err
	}
	defer func() { _ = temp.Close() }() // It has been read by then.
	header, encode := banlist.CSVHeader, banlist.CSVLine
	if c.Format == "jsonl" || c.JSON {
		header, encode = "", banlist.JSONLine
	}
	var pages []*io.SectionReader
	var offset int64
	query := queryOf("scope", c.Scope, "active", onlyIf(c.Active))
	err = client.Pages(ctx, remote, "/v1/sanctions", query, 0, func(page wire.List[wire.Record]) error {
		var text []byte
		for _, record := range slices.Backward(page.Items) {
			line, err := encode(record)
			if err != nil {
				return err
			}
			text = append(text, line...)
		}
		size := int64(len(text))
		pages = append(pages, io.NewSectionReader(temp, offset, size))
		offset += size
		_, err := temp.Write(text)
		return err
	})
	if err != nil {
		return err
	}
	if _, err := fmt.Print(header); err != nil {
		return err
	}
	for _, page := range slices.Backward(pages) {
		if _, err := io.Copy(os.Stdout, page); err != nil {
			return err
		}
	}
	return nil
}
