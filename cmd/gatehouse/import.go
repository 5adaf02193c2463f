package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/banlist"
	"github.com/gatehouse-gate/gatehouse/internal/client"
)

type importCommand struct {
	File      string     `arg:"" help:"CSV, TSV, JSON, JSON Lines or a list of ids. - is standard input."`
	Scope     gate.Scope `help:"The scope of the records that name none."`
	DryRun    bool       `help:"Check and count, and store nothing."`
	DateOrder string     `enum:",dmy,mdy" default:"" help:"dmy or mdy, for dates such as 03/04/2027."`
	remote
}

func (*importCommand) Help() string {
	return `The whole file is checked before anything is stored, and importing twice adds nothing. Examples:

  gatehouse import bans.csv --scope / --dry-run
  gatehouse import - --scope /lobby < ids.txt`
}

func (c *importCommand) Run(ctx context.Context) error {
	remote, err := c.client()
	if err != nil {
		return err
	}
	file, err := c.open()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // It was only read.
	records, err := banlist.Check(file, banlist.Options{Scope: c.Scope, DateOrder: c.DateOrder})
	if err != nil {
		return fmt.Errorf("%s: %w. Nothing was imported", c.File, err)
	}
	if ignored := records.Ignored(); len(ignored) > 0 {
		fmt.Fprintln(os.Stderr, plain(fmt.Sprintf("These columns are not imported: %s.", strings.Join(ignored, ", "))))
	}
	up := uploader{remote: remote, total: api.ImportReport{DryRun: c.DryRun}, bar: newBar(records.Count, "importing")}
	err = records.Each(func(record api.ImportRecord) error { return up.add(ctx, record) })
	if err == nil {
		err = up.flush(ctx)
	}
	_ = up.bar.Exit() // A bar that cannot be drawn harms nothing.
	if err != nil && up.total.Imported > 0 && !c.DryRun {
		return fmt.Errorf("%w. %d records are in: run the same command again for the rest", err, up.total.Imported)
	} else if err != nil {
		return err
	}
	return c.show(up.total)
}

// open returns a file that can be read twice.
func (c *importCommand) open() (*os.File, error) {
	source := os.Stdin
	if c.File != "-" {
		var err error
		if source, err = os.Open(c.File); err != nil {
			return nil, err
		}
		if info, err := source.Stat(); err == nil && (info.Mode().IsRegular() || info.IsDir()) {
			return source, nil
		}
	}
	spool, err := newSpool()
	if err == nil {
		_, err = io.Copy(spool, source)
	}
	if err == nil {
		_, err = spool.Seek(0, io.SeekStart)
	}
	return spool, errors.Join(err, source.Close())
}

// newSpool returns a file that has no name, and so leaves nothing behind.
func newSpool() (*os.File, error) {
	file, err := os.CreateTemp("", "gatehouse-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

func newBar(total int, doing string) *progressbar.ProgressBar {
	if !term.IsTerminal(int(os.Stderr.Fd())) || total == 0 {
		return progressbar.DefaultSilent(int64(max(1, total)))
	}
	return progressbar.Default(int64(total), doing)
}

func (c *importCommand) show(r api.ImportReport) error {
	if c.JSON {
		return printJSON(r)
	}
	verb := "Imported"
	if r.DryRun {
		verb = "A dry run, so nothing was stored. Would import"
	}
	fmt.Printf("%s %d. Skipped %d: %d imported before, %d already in force, %d on owners.\n", verb, r.Imported, r.Skipped, r.Duplicates, r.Conflicts, r.Protected)
	if r.Enforcement != (api.Enforcement{}) {
		showEnforcement(r.Enforcement)
	}
	return nil
}

// uploader sends records in batches that the gate takes.
type uploader struct {
	remote client.Client
	bar    *progressbar.ProgressBar
	total  api.ImportReport
	items  []jsontext.Value
	bytes  int
}

func (u *uploader) add(ctx context.Context, record api.ImportRecord) error {
	item, err := json.Marshal(record)
	if u.items, u.bytes = append(u.items, item), u.bytes+len(item); err != nil || (len(u.items) < gate.MaxBatch && u.bytes < api.MaxBatchBody/2) {
		return err
	}
	return u.flush(ctx)
}

func (u *uploader) flush(ctx context.Context) error {
	r, err := client.Call[api.ImportReport](ctx, u.remote, http.MethodPost, "/v1/import", map[string]any{"items": u.items, "dryRun": u.total.DryRun})
	t := &u.total
	t.Imported, t.Skipped = t.Imported+r.Imported, t.Skipped+r.Skipped
	t.Duplicates, t.Conflicts, t.Protected = t.Duplicates+r.Duplicates, t.Conflicts+r.Conflicts, t.Protected+r.Protected
	t.Enforcement = api.Enforcement{
		Removed: t.Enforcement.Removed + r.Enforcement.Removed, Updated: t.Enforcement.Updated + r.Enforcement.Updated,
		Pending: t.Enforcement.Pending || r.Enforcement.Pending,
	}
	_ = u.bar.Add(len(u.items))
	u.items, u.bytes = u.items[:0], 0
	return err
}
