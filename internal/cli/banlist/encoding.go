package banlist

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const nameTheEncoding = "name its encoding, as in --encoding windows-1251 or --encoding shift_jis, or save it as UTF-8"

// otherEncodingNames holds the names that Windows and Python use, and the web does not.
var otherEncodingNames = map[string]string{
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874", "eucjp": "euc-jp", "euckr": "euc-kr",
	"utf-8-sig": "utf-8", "utf16": "utf-16", "latin-1": "latin1", "macroman": "macintosh", "mac-roman": "macintosh",
}

func encodingNamed(name string) (encoding.Encoding, error) {
	lower := strings.ToLower(strings.TrimSpace(name))
	for _, spelling := range []string{lower, strings.ReplaceAll(lower, "_", "-"), strings.Replace(lower, "windows", "windows-", 1)} {
		spelling = cmp.Or(otherEncodingNames[spelling], spelling)
		if strings.HasPrefix(spelling, "utf-32") {
			order := map[bool]utf32.Endianness{true: utf32.BigEndian, false: utf32.LittleEndian}[strings.HasSuffix(spelling, "be")]
			return utf32.UTF32(order, utf32.UseBOM), nil
		}
		if found, err := htmlindex.Get(spelling); err == nil && found != encoding.Replacement {
			return found, nil
		}
		if found, err := ianaindex.IANA.Encoding(spelling); err == nil && found != nil {
			return found, nil
		}
	}
	return nil, fmt.Errorf("--encoding %.40q is unknown: write a name such as utf-8, utf-16, windows-1251, shift_jis or gbk", name)
}

// markedEncoding returns the encoding that a byte order mark gives, or nil.
func markedEncoding(head []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8BOM
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// useEncoding takes the encoding that the user has named, unless the file plainly has another.
func (t *text) useEncoding(name string, head []byte) error {
	named, err := encodingNamed(name)
	if err != nil {
		return err
	}
	t.encoding = named
	if marked := markedEncoding(head); marked != nil {
		if !strings.HasPrefix(strings.ToLower(name), "utf") {
			return fmt.Errorf("it starts with the mark of a Unicode file, so it is not %s: leave out --encoding", name)
		}
		t.encoding = marked
	}
	// A decoder puts the replacement character in the place of what it cannot read. In UTF-8,
	// that character may be the file's own.
	line, err := firstLineWith(t.open(), func(r rune, _ int) bool { return r == utf8.RuneError || r == 0 })
	if t.encoding == unicode.UTF8 || t.encoding == unicode.UTF8BOM {
		line, err = firstLineWith(t.openRaw(), isNotUTF8)
	}
	if line > 0 {
		return atLine(line, fmt.Errorf("it is not %s: give another --encoding", name))
	}
	return err
}

// detectEncoding reads the whole file, since the first byte that is not UTF-8 may be its last.
func (t *text) detectEncoding(head []byte) error {
	marked := markedEncoding(head)
	// Without a byte order mark, UTF-16 shows by the zero byte in its first character.
	switch {
	case marked != nil && marked != unicode.UTF8BOM:
		t.encoding = marked
		return nil
	case len(head) > 1 && head[0] != 0 && head[1] == 0:
		t.encoding = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
		return nil
	case len(head) > 1 && head[0] == 0 && head[1] != 0:
		t.encoding = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
		return nil
	}
	t.encoding = unicode.UTF8BOM
	line, err := firstLineWith(t.openRaw(), isNotUTF8)
	if err != nil || line == 0 {
		return err
	}
	if zeroLine, _ := firstLineWith(t.openRaw(), func(r rune, _ int) bool { return r == 0 }); zeroLine == line {
		return atLine(line, errors.New("it holds a zero byte, so it is damaged or is not UTF-8: mend it, or "+nameTheEncoding))
	}
	multibyteLine, err := firstLineWith(t.openRaw(), func(_ rune, size int) bool { return size > 1 })
	if err != nil {
		return err
	}
	t.encoding = charmap.Windows1252
	t.assumed = true
	if multibyteLine > 0 || !readsAsWestern(t.open()) {
		return atLine(line, errors.New("it is not UTF-8: "+nameTheEncoding))
	}
	return nil
}

// isNotUTF8 holds for an invalid byte and for a zero byte.
func isNotUTF8(r rune, size int) bool { return (r == utf8.RuneError && size == 1) || r == 0 }

// firstLineWith returns the number of the first line with such a character, or 0.
func firstLineWith(text io.Reader, matches func(r rune, size int) bool) (int, error) {
	reader := bufio.NewReaderSize(text, headBytes)
	line := 1
	for {
		r, size, err := reader.ReadRune()
		switch {
		case errors.Is(err, io.EOF):
			return 0, nil
		case err != nil:
			return 0, err
		case matches(r, size):
			return line, nil
		case r == '\n':
			line++
		}
	}
}

const (
	westernLetters = `ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüœŒ`
	westernSigns   = "“”„‘’–—…€£«»¡¿°ºª·•®©™§´×\u00a0"
)

// notWestern matches what text in another alphabet looks like when it is read as Windows-1252.
var notWestern = regexp.MustCompile(strings.Join([]string{
	`[^\x01-\x7f` + westernLetters + westernSigns + `]`,
	`[` + westernLetters + `]{3}`,
	`(^|[^A-Za-z])[` + westernLetters + `]{2}([^A-Za-z]|$)`,
	`[£§©®×•][^\s\d,;."]`,
}, "|"))

// readsAsWestern reports whether the text could be in a language of western Europe, where an
// accented letter stands among plain ones.
func readsAsWestern(text io.Reader) bool { return !notWestern.MatchReader(bufio.NewReader(text)) }
