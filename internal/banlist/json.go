package banlist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// wrappers are the keys under which other programs put their lists.
var wrappers = []string{"data", "bans", "items", "results", "records", "sanctions", "users", "banned", "list"}

// maxWrappers bounds how deep a list may be wrapped.
const maxWrappers = 8

var jsonStart = regexp.MustCompile(`^\s*(\{\s*["}]|\[\s*([\[\]{"\d]|$))`)

func looksLikeJSON(reader *bufio.Reader) bool {
	head, _ := reader.Peek(headBytes) // A short file ends sooner.
	return jsonStart.Match(head)
}

// jsonScanner reads JSON and JSON Lines alike, as a series of values.
type jsonScanner struct {
	*jsontext.Decoder
	text    text
	limiter *recordLimiter
	emit    func(row) error
}

// scanJSON calls emit with each record or id in the file.
func (l *List) scanJSON(reader *bufio.Reader, emit func(row) error) error {
	s := jsonScanner{text: l.text, limiter: &recordLimiter{Reader: reader}, emit: emit}
	s.Decoder = jsontext.NewDecoder(s.limiter)
	var err error
	for err == nil {
		err = s.value()
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return atLine(l.text.lineAt(syntax.ByteOffset), fmt.Errorf("it is not valid JSON: %w", syntax.Err))
	}
	if errors.Is(err, errTooLong) {
		return atLine(l.text.lineAt(s.InputOffset()), errTooLong)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// value reads a record, an id, or a list or a wrapper of them.
func (s jsonScanner) value() error {
	s.limiter.bytesRead = 0
	token, err := s.ReadToken()
	if err != nil {
		return err
	}
	offset := s.InputOffset()
	r := row{line: func() int { return s.text.lineAt(offset) }}
	switch token.Kind() {
	case '"', '0': // A string or a number.
		r.cells = []cell{{name: "user", text: cellText(token)}}
		return s.emit(r)
	case '{':
		return s.object(r)
	case '[':
		return s.list()
	}
	return atLine(r.line(), fmt.Errorf("%s is neither a record nor an id", token))
}

// list reads the rest of a list whose opening bracket has been read.
func (s jsonScanner) list() error {
	for s.PeekKind() != ']' {
		if err := s.value(); err != nil {
			return err
		}
	}
	_, err := s.ReadToken()
	return err
}

// cellText returns a token as the text of a cell. A JSON string means exactly what it says, so
// it is guarded against being trimmed or read as a null.
func cellText(token jsontext.Token) string {
	if token.Kind() == '"' {
		return guard(token.String())
	}
	return token.String()
}

// object reads the rest of an object whose opening brace has been read. The object is either a
// record, or a wrapper around records such as {"data": [...]}.
func (s jsonScanner) object(r row) error {
	isWrapper := false
	for {
		token, err := s.ReadToken()
		if err != nil {
			return err
		}
		if token.Kind() == '}' {
			break
		}
		name := token.String()
		kind := s.PeekKind()
		wrapsRecords := isContainer(kind) && slices.Contains(wrappers, strings.ToLower(name))
		if wrapsRecords && s.StackDepth() < maxWrappers {
			isWrapper = true
			if err := s.value(); err != nil {
				return err
			}
			continue
		}
		text, err := s.field()
		if err != nil {
			return err
		}
		if name != "bans" {
			r.cells = append(r.cells, cell{name: name, text: text})
		} else if kind == 'n' {
			isWrapper = true // Programs in Go write an empty list as null.
		}
	}
	if !isWrapper {
		return s.emit(r)
	}
	if slices.ContainsFunc(r.cells, func(c cell) bool { return columnNamed(c.name) == colUser }) {
		return atLine(r.line(), errors.New("an object names a user and also holds a list: keep one of the two"))
	}
	return nil
}

func isContainer(kind jsontext.Kind) bool { return kind == '[' || kind == '{' }

// field reads the value of a record's key as the text of a cell. A null is "", and a list of
// strings is joined with spaces. For any other list or object, see nestedPrefix.
func (s jsonScanner) field() (string, error) {
	kind := s.PeekKind()
	if !isContainer(kind) {
		token, err := s.ReadToken()
		if err != nil {
			return "", err
		}
		if kind == 'n' {
			return "", nil
		}
		return cellText(token), nil
	}
	value, err := s.ReadValue()
	if err != nil {
		return "", err
	}
	var words []string
	if json.Unmarshal(value, &words) == nil {
		return strings.Join(words, " "), nil
	}
	var inner map[string]jsontext.Value
	_ = json.Unmarshal(value, &inner) // It fails for a list, which has no keys.
	return nestedPrefix + strings.Join(slices.Sorted(maps.Keys(inner)), " "), nil
}
