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

// commentOrTotal matches the first cell of a row that is a comment, or a sum below the table.
var commentOrTotal = regexp.MustCompile(`(?i)^(#|totals?\b)`)

// header is the line that names a table's columns.
type header struct {
	// line counts from 1, and is 0 for a bare list of ids.
	line      int
	delimiter rune
	names     []string
}

func newCSV(r io.Reader, delimiter rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma = delimiter
	reader.FieldsPerRecord = -1 // header.cells checks the length of a row.
	reader.TrimLeadingSpace = delimiter != '\t'
	return reader
}

// findHeader picks the line and the delimiter that give the most known names of columns. One of
// them must be a column that can hold the user.
func findHeader(head []byte) header {
	var best header
	bestKnown := 0
	onlyTitlesAbove := true
	lineNumber := 0
	for line := range bytes.Lines(head) {
		lineNumber++
		if lineNumber > maxTitleLines {
			break
		}
		for _, delimiter := range delimiters {
			names, _ := newCSV(bytes.NewReader(line), delimiter).Read() // A title need not be valid CSV.
			// In a list of ids, a single word such as "player" may be a user. So it is a
			// header only if no id comes before it.
			if len(names) == 1 && !onlyTitlesAbove {
				continue
			}
			known, hasUser := countKnown(names)
			if hasUser && known > bestKnown {
				best = header{line: lineNumber, delimiter: delimiter, names: names}
				bestKnown = known
			}
		}
		if !isTitle(string(line)) {
			onlyTitlesAbove = false
		}
	}
	return best
}

// countKnown returns how many names are those of known columns, and whether one of those can
// hold the user.
func countKnown(names []string) (known int, hasUser bool) {
	for _, name := range names {
		column := columnNamed(name)
		if column != "" {
			known++
		}
		if column == colUser || column == colID || column == colName {
			hasUser = true
		}
	}
	return known, hasUser
}

// isTitle reports whether a line is blank, a comment, Excel's "sep=" hint or several words.
func isTitle(line string) bool {
	line = strings.Trim(line, delimiters+" \r\n\"")
	return line == "" || line[0] == '#' || strings.HasPrefix(line, "sep=") || strings.Contains(line, " ")
}

// scanTable calls emit with each row of a table, or of a list of ids if there is no header.
func scanTable(reader *bufio.Reader, emit func(row) error) error {
	head, _ := reader.Peek(headBytes) // A short file ends sooner.
	h := findHeader(head)
	if h.line == 0 {
		return scanIDs(reader, emit)
	}
	for range h.line {
		_, _ = reader.ReadSlice('\n') // These lines are in the buffer.
	}
	limiter := &recordLimiter{Reader: reader}
	table := newCSV(limiter, h.delimiter)
	for {
		limiter.bytesRead = 0
		texts, err := table.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if failure, ok := errors.AsType[*csv.ParseError](err); ok {
			return atLine(h.line+failure.StartLine,
				fmt.Errorf(`%w: put the cell in quotes, and write each quote in it twice`, failure.Err))
		}
		if err != nil {
			return err
		}
		linesBelowHeader, _ := table.FieldPos(0)
		line := h.line + linesBelowHeader
		cells, err := h.cells(texts)
		if err != nil {
			return atLine(line, err)
		}
		if cells == nil {
			continue
		}
		if err := emit(row{cells: cells, line: func() int { return line }}); err != nil {
			return err
		}
	}
}

// cells pairs a row's texts with the header's names. It returns nil for a row that is empty or
// repeats the header.
func (h header) cells(texts []string) ([]cell, error) {
	var cells []cell
	filled := 0
	for i, text := range texts {
		blank := trimBlank(text) == ""
		if !blank {
			filled++
		}
		if i < len(h.names) {
			if !blank || trimBlank(h.names[i]) != "" {
				cells = append(cells, cell{name: h.names[i], text: text})
			}
		} else if !blank {
			return nil, fmt.Errorf("it has %d cells and the header has %d: put a cell that holds %q in quotes",
				len(texts), len(h.names), h.delimiter)
		}
	}
	severalColumns := len(h.names) > 1
	repeatsHeader := severalColumns && slices.Equal(texts, h.names)
	if filled == 0 || repeatsHeader {
		return nil, nil
	}

	// A row that is cut short, a comment or a total has no expiry, so it would be read as a
	// permanent ban.
	first := trimBlank(texts[0])
	missingKnown, _ := countKnown(h.names[min(len(texts), len(h.names)):])
	isRemark := severalColumns && filled == 1 && commentOrTotal.MatchString(first)
	if missingKnown > 0 || isRemark {
		return nil, fmt.Errorf("the row that starts with %.40q is not a record with the header's %d columns: "+
			"complete it, or remove it", first, len(h.names))
	}
	return cells, nil
}

// scanIDs reads a list with no header. Each line holds one id, or several wallets.
func scanIDs(reader io.Reader, emit func(row) error) error {
	lines := bufio.NewScanner(reader)
	lineNumber := 0
	for lines.Scan() {
		lineNumber++
		ids, err := idsOn(trimBlank(lines.Text()))
		if err != nil {
			return atLine(lineNumber, err)
		}
		for _, id := range ids {
			r := row{cells: []cell{{name: "user", text: id}}, line: func() int { return lineNumber }}
			if err := emit(r); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return atLine(lineNumber+1, fmt.Errorf("%w: put each id on a line of its own", err))
	}
	return nil
}

// idsOn returns the ids on one line of a list. A comment has none.
func idsOn(line string) ([]string, error) {
	if strings.HasPrefix(line, "#") {
		return nil, nil
	}
	ids := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '"' })
	several := len(ids) > 1 || strings.Count(line, "|") > 1 // An id such as auth0|42 has one bar.
	if several && slices.ContainsFunc(ids, func(id string) bool { return !gate.User(id).IsWallet() }) {
		return nil, fmt.Errorf(`%.40q is not one id, and no header names a column "user": `+
			`add a header, or remove the line`, line)
	}
	return ids, nil
}
