package banlist

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	delimiters = ",;\t|"
	// maxTitleLines is how far down a header is looked for.
	maxTitleLines = 30
)

var remark = regexp.MustCompile(`(?i)^(#|totals?\b)`)

// header is a line of names, one of which is the user's.
type header struct {
	// line counts from 1, and is 0 for a bare list of ids.
	line      int
	delimiter rune
	names     []string
}

func newCSV(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = delimiter, -1, delimiter != '\t'
	return reader
}

// findHeader picks the line and the delimiter that give the most known names.
func findHeader(head []byte) header {
	var best header
	bestKnown, onlyTitles, number := 0, true, 0
	for line := range bytes.Lines(head) {
		if number++; number > maxTitleLines {
			break
		}
		for _, delimiter := range delimiters {
			names, _ := newCSV(bytes.NewReader(line), delimiter).Read() // A title need not be valid.
			known, namesUser := 0, false
			for _, name := range names {
				if column := columnNamed(name); column != "" {
					known, namesUser = known+1, namesUser || column == colUser || column == colID || column == colName
				}
			}
			// One word among ids may be a user called "player", so alone it must come first.
			if namesUser && known > bestKnown && (known > 1 || len(names) > 1 || onlyTitles) {
				best, bestKnown = header{number, delimiter, names}, known
			}
		}
		bare := strings.Trim(string(line), delimiters+" \r\n\"")
		onlyTitles = onlyTitles && (bare == "" || bare[0] == '#' || strings.HasPrefix(bare, "sep=") || strings.Contains(bare, " "))
	}
	return best
}

func scanTable(reader *bufio.Reader, emit func(row) error) error {
	head, _ := reader.Peek(headBytes) // A short file ends sooner.
	h := findHeader(head)
	if h.line == 0 {
		return scanIDs(reader, emit)
	}
	for range h.line {
		_, _ = reader.ReadSlice('\n') // These lines are in the buffer.
	}
	meter := &metered{Reader: reader}
	for table := newCSV(meter, h.delimiter); ; meter.since = 0 {
		texts, err := table.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if failure, ok := errors.AsType[*csv.ParseError](err); ok {
			return atLine(h.line+failure.StartLine, fmt.Errorf(`%w: put the cell in quotes, and write each quote in it twice`, failure.Err))
		} else if err != nil {
			return err
		}
		line, _ := table.FieldPos(0)
		cells, err := h.cells(texts)
		if err != nil {
			return atLine(h.line+line, err)
		}
		if cells != nil {
			if err := emit(row{cells, func() int { return h.line + line }}); err != nil {
				return err
			}
		}
	}
}

// cells returns nil for a row that is empty or repeats the header.
func (h header) cells(texts []string) ([]cell, error) {
	var cells []cell
	filled := 0
	for i, text := range texts {
		blank := tidy(text) == ""
		if i < len(h.names) && (!blank || tidy(h.names[i]) != "") {
			cells = append(cells, cell{h.names[i], text})
		} else if !blank {
			return nil, fmt.Errorf("it has %d cells and the header has %d: put a cell that holds %q in quotes", len(texts), len(h.names), h.delimiter)
		}
		if !blank {
			filled++
		}
	}
	if filled == 0 || (len(h.names) > 1 && slices.Equal(texts, h.names)) {
		return nil, nil
	}
	// A row that is cut short, or that sums up, would ban someone for good.
	first := tidy(texts[0])
	lacks := slices.ContainsFunc(h.names[min(len(texts), len(h.names)):], func(name string) bool { return columnNamed(name) != "" })
	if lacks || (filled == 1 && len(h.names) > 1 && remark.MatchString(first)) {
		return nil, fmt.Errorf("the row that starts with %.40q is not a record with the header's %d columns: complete it, or remove it", first, len(h.names))
	}
	return cells, nil
}

// scanIDs reads a list with no header: one id on a line, or several wallets.
func scanIDs(reader io.Reader, emit func(row) error) error {
	lines, number := bufio.NewScanner(reader), 0
	for lines.Scan() {
		number++
		line := tidy(lines.Text())
		if strings.HasPrefix(line, "#") {
			continue
		}
		ids := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '"' })
		several := len(ids) > 1 || strings.Count(line, "|") > 1 // An id such as auth0|42 has one bar.
		if several && slices.ContainsFunc(ids, func(id string) bool { return !gate.User(id).IsWallet() }) {
			return atLine(number, fmt.Errorf(`%.40q is not one id, and no header names a column "user": add a header, or remove the line`, line))
		}
		for _, id := range ids {
			if err := emit(row{[]cell{{"user", id}}, func() int { return number }}); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return atLine(number+1, fmt.Errorf("%w: put each id on a line of its own", err))
	}
	return nil
}
