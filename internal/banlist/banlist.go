// Package banlist reads the files in which people keep their bans, and writes the
// gate's own. It guesses at nothing that could ban the wrong user, or for longer.
package banlist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// Options supply what a file may not say.
type Options struct {
	// Scope is for the records that name none.
	Scope gate.Scope
	// DateOrder is "dmy", "mdy", or empty to let the file's own dates settle it.
	DateOrder string
}

// List is a file that has been checked in full.
type List struct {
	// Count is how many records it holds.
	Count int

	text    text
	scope   gate.Scope
	dates   dates
	ignored map[string]bool
}

// row is a record as the file has it.
type row struct {
	cells []cell
	// line returns where it starts. In JSON that is worked out only for an error.
	line func() int
}

type cell struct{ name, text string }

// Check reads all of a file, in bounded memory, and returns the first problem with
// its line.
func Check(file io.ReadSeeker, options Options) (*List, error) {
	text, err := sniff(file)
	if err != nil {
		return nil, err
	}
	l := &List{text: text, scope: options.Scope, dates: dates{order: options.DateOrder, told: options.DateOrder != ""}, ignored: map[string]bool{}}
	if err := l.Each(func(api.ImportRecord) error { l.Count++; return nil }); err != nil {
		return nil, err
	}
	if l.dates.order == "" && l.dates.doubt != nil {
		return nil, l.dates.doubt
	}
	return l, nil
}

// Ignored returns the names of the columns that were not understood.
func (l *List) Ignored() []string { return slices.Sorted(maps.Keys(l.ignored)) }

// Each reads the file again, and passes on its records.
func (l *List) Each(visit func(api.ImportRecord) error) error {
	reader, scan := bufio.NewReaderSize(l.text.open(), headBytes), scanTable
	if looksLikeJSON(reader) {
		scan = l.scanJSON
	}
	return scan(reader, func(r row) error {
		doubted := l.dates.doubt != nil
		record, err := l.recordOf(r.cells)
		if err != nil {
			return atLine(r.line(), err)
		}
		if !doubted && l.dates.doubt != nil {
			l.dates.doubt = atLine(r.line(), l.dates.doubt)
		}
		return visit(record)
	})
}

func atLine(line int, err error) error { return fmt.Errorf("line %d: %w", line, err) }

var errTooLong = errors.New("a record is over 1 MB long: is a quote left open?")

// metered fails a reader that goes on for too long without a record coming of it.
type metered struct {
	io.Reader
	since int
}

func (m *metered) Read(p []byte) (int, error) {
	if m.since > 1<<20+2*headBytes {
		return 0, errTooLong
	}
	n, err := m.Reader.Read(p)
	m.since += n
	return n, err
}
