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
	text  text
	meter *metered
	emit  func(row) error
}

func (l *List) scanJSON(reader *bufio.Reader, emit func(row) error) error {
	s := jsonScanner{text: l.text, meter: &metered{Reader: reader}, emit: emit}
	s.Decoder = jsontext.NewDecoder(s.meter)
	var err error
	for err == nil {
		err = s.value()
	}
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return atLine(l.text.lineAt(syntax.ByteOffset), fmt.Errorf("it is not valid JSON: %w", syntax.Err))
	} else if errors.Is(err, errTooLong) {
		return atLine(l.text.lineAt(s.InputOffset()), errTooLong)
	} else if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// value reads a record, an id, or a list or a wrapper of them.
func (s jsonScanner) value() error {
	s.meter.since = 0
	token, err := s.ReadToken()
	if err != nil {
		return err
	}
	offset := s.InputOffset()
	r := row{line: func() int { return s.text.lineAt(offset) }}
	switch token.Kind() {
	case '"', '0':
		r.cells = []cell{{"user", guarded(token)}}
		return s.emit(r)
	case '{':
		return s.object(r)
	case '[':
		for err == nil && s.PeekKind() != ']' {
			err = s.value()
		}
		if err == nil {
			_, err = s.ReadToken()
		}
		return err
	}
	return atLine(r.line(), fmt.Errorf("%s is neither a record nor an id", token))
}

// guarded returns a cell's text. A string is exact, so it is guarded as an export would.
func guarded(token jsontext.Token) string {
	if token.Kind() == '"' {
		return guard(token.String())
	}
	return token.String()
}

func (s jsonScanner) object(r row) error {
	wrapped := false
	for {
		token, err := s.ReadToken()
		if err != nil {
			return err
		}
		if token.Kind() == '}' {
			break
		}
		name := token.String()
		if kind := s.PeekKind(); (kind == '[' || kind == '{') && slices.Contains(wrappers, strings.ToLower(name)) && s.StackDepth() < maxWrappers {
			wrapped, err = true, s.value()
		} else {
			var text string
			text, err = s.field()
			if wrapped = wrapped || (name == "bans" && kind == 'n'); name != "bans" { // Go writes an empty list as null.
				r.cells = append(r.cells, cell{name, text})
			}
		}
		if err != nil {
			return err
		}
	}
	if !wrapped {
		return s.emit(r)
	}
	if slices.ContainsFunc(r.cells, func(c cell) bool { return columnNamed(c.name) == colUser }) {
		return atLine(r.line(), errors.New("an object names a user and also holds a list: keep one of the two"))
	}
	return nil
}

func (s jsonScanner) field() (string, error) {
	if kind := s.PeekKind(); kind != '[' && kind != '{' {
		token, err := s.ReadToken()
		if err != nil || kind == 'n' {
			return "", err
		}
		return guarded(token), nil
	}
	value, err := s.ReadValue()
	var words []string
	if err == nil && json.Unmarshal(value, &words) == nil {
		return strings.Join(words, " "), nil
	}
	var inner map[string]jsontext.Value
	_ = json.Unmarshal(value, &inner) // A list has no keys.
	return nested + strings.Join(slices.Sorted(maps.Keys(inner)), " "), err
}
