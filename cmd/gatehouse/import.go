package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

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
	File         string     `arg:"" help:"CSV, TSV, JSON, JSON Lines or a list of ids. - is standard input."`
	Scope        gate.Scope `help:"The scope of the records that name none."`
	DryRun       bool       `help:"Check and count, and store nothing."`
	DateOrder    string     `enum:",dmy,mdy" default:"" help:"dmy or mdy, for dates such as 03/04/2027."`
	Encoding     string     `placeholder:"NAME" help:"The file's encoding, such as windows-1251 or shift_jis, if it is not Unicode."`
	Column       []string   `sep:"none" placeholder:"FIELD=NAME" help:"Which column is which field, as in user=Account or user=player.id. The field ignore leaves one out. Can be repeated."`
	DurationUnit string     `placeholder:"UNIT" help:"ms, s, m, h or d, for a length that is a bare number."`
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
	records, err := banlist.Check(file, banlist.Options{
		Scope: c.Scope, DateOrder: c.DateOrder, Encoding: c.Encoding, Columns: c.Column, DurationUnit: c.DurationUnit,
	})
	if err != nil {
		return fmt.Errorf("%s: %w. Nothing was imported", c.File, err)
	}
	for _, note := range records.Notes() {
		fmt.Fprintln(os.Stderr, escapeControls(note))
	}
	up := uploader{
		remote: remote,
		total:  api.ImportReport{DryRun: c.DryRun},
		bar:    newBar(records.Count, "importing"),
	}
	err = up.sendAll(ctx, records)
	_ = up.bar.Exit() // A bar that cannot be drawn harms nothing.
	if err != nil {
		if up.total.Imported > 0 && !c.DryRun {
			return fmt.Errorf("%w. %d records are in: run the same command again for the rest", err, up.total.Imported)
		}
		return err
	}
	return c.show(up.total)
}

// open returns the input as a file that can be read twice. Standard input and pipes cannot be,
// so they are copied to a temporary file.
func (c *importCommand) open() (*os.File, error) {
	source := os.Stdin
	if c.File != "-" {
		var err error
		source, err = os.Open(c.File)
		if err != nil {
			return nil, err
		}
		if !needsCopy(source) {
			return source, nil
		}
	}
	temp, err := copyToTempFile(source)
	return temp, errors.Join(err, source.Close())
}

// needsCopy reports whether file may be a pipe or a device.
func needsCopy(file *os.File) bool {
	info, err := file.Stat()
	if err != nil {
		return true
	}
	return !info.Mode().IsRegular() && !info.IsDir()
}

// copyToTempFile returns a copy of source, ready to be read from its start.
func copyToTempFile(source io.Reader) (*os.File, error) {
	temp, err := newTempFile()
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(temp, source); err != nil {
		return nil, err
	}
	_, err = temp.Seek(0, io.SeekStart)
	return temp, err
}

// newTempFile returns a file whose name has already been removed, so that it leaves nothing behind.
func newTempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "gatehouse-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

// newBar returns a progress bar, which is drawn only on a terminal.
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
	fmt.Printf("%s %d. Skipped %d: %d imported before, %d already in force, %d on owners.\n",
		verb, r.Imported, r.Skipped, r.Duplicates, r.Conflicts, r.Protected)
	if r.Enforcement != (api.Enforcement{}) {
		showEnforcement(r.Enforcement)
	}
	return nil
}

// uploader sends records in batches that are within the gate's limits, and adds up the reports.
type uploader struct {
	remote client.Client
	bar    *progressbar.ProgressBar
	total  api.ImportReport
	items  []jsontext.Value
	bytes  int
}

func (u *uploader) sendAll(ctx context.Context, records *banlist.List) error {
	err := records.Each(func(record api.ImportRecord) error { return u.add(ctx, record) })
	if err != nil {
		return err
	}
	return u.flush(ctx)
}

// add puts a record in the batch, and sends the batch once it is full.
func (u *uploader) add(ctx context.Context, record api.ImportRecord) error {
	item, err := json.Marshal(record)
	if err != nil {
		return err
	}
	u.items = append(u.items, item)
	u.bytes += len(item)
	if len(u.items) < gate.MaxBatch && u.bytes < api.MaxBatchBody/2 {
		return nil
	}
	return u.flush(ctx)
}

// flush sends the batch, and begins a new one.
func (u *uploader) flush(ctx context.Context) error {
	body := map[string]any{"items": u.items, "dryRun": u.total.DryRun}
	report, err := client.Call[api.ImportReport](ctx, u.remote, http.MethodPost, "/v1/import", body)
	u.addToTotal(report)
	_ = u.bar.Add(len(u.items))
	u.items = u.items[:0]
	u.bytes = 0
	return err
}

func (u *uploader) addToTotal(r api.ImportReport) {
	u.total.Imported += r.Imported
	u.total.Skipped += r.Skipped
	u.total.Duplicates += r.Duplicates
	u.total.Conflicts += r.Conflicts
	u.total.Protected += r.Protected
	u.total.Enforcement.Removed += r.Enforcement.Removed
	u.total.Enforcement.Updated += r.Enforcement.Updated
	if r.Enforcement.Pending {
		u.total.Enforcement.Pending = true
	}
}
