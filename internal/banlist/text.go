package banlist

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"math"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// headBytes is how much of a file is looked at to find its format and its header.
const headBytes = 64 << 10

// text is a file, and how its bytes become UTF-8.
type text struct {
	file     io.ReadSeeker
	encoding encoding.Encoding
	// macLines is set for a file whose lines end in a carriage return alone.
	macLines bool
}

func sniff(file io.ReadSeeker) (text, error) {
	head, err := io.ReadAll(io.LimitReader(file, headBytes))
	t := text{file: file, encoding: unicode.UTF8BOM, macLines: bytes.Contains(head, []byte("\r")) && !bytes.Contains(head, []byte("\n"))}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case err != nil:
		return t, err
	case starts("PK\x03\x04") || starts("\xd0\xcf\x11\xe0"):
		return t, errors.New("it is a spreadsheet's own file, or an archive: save the list as CSV")
	case starts("\x1f\x8b"):
		return t, errors.New("it is compressed: unpack it first")
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		t.encoding = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || (len(head) > 1 && head[0] != 0 && head[1] == 0):
		t.encoding = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || (len(head) > 1 && head[0] == 0 && head[1] != 0):
		t.encoding = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		err = t.chooseCodePage()
	}
	return t, err
}

// chooseCodePage takes a file that is no UTF-8 for Windows-1252. It reads all of it,
// since the first such byte may be on the last line.
func (t *text) chooseCodePage() error {
	if _, err := t.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	var multibyte bool
	var badLine int
	for reader, line := bufio.NewReaderSize(t.file, headBytes), 1; ; {
		r, size, err := reader.ReadRune()
		switch {
		case errors.Is(err, io.EOF) && badLine > 0 && multibyte:
			return atLine(badLine, errors.New("the file mixes UTF-8 with another encoding: save it as UTF-8"))
		case errors.Is(err, io.EOF) && badLine > 0:
			t.encoding = charmap.Windows1252
			return nil
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case r == '\n':
			line++
		case r == utf8.RuneError && size == 1 && badLine == 0:
			badLine = line
		case size > 1:
			multibyte = true
		}
	}
}

// open returns the text from its start. Several can be open at once.
func (t text) open() io.Reader {
	decoded := transform.NewReader(io.NewSectionReader(seeking{t.file}, 0, math.MaxInt64), t.encoding.NewDecoder())
	if t.macLines {
		return macLines{decoded}
	}
	return decoded
}

type seeking struct{ io.ReadSeeker }

func (s seeking) ReadAt(p []byte, offset int64) (int, error) {
	if _, err := s.Seek(offset, io.SeekStart); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(s, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

type macLines struct{ io.Reader }

func (m macLines) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), []byte("\n")))
	return n, err
}

// lineAt returns the line of a byte of the decoded text.
func (t text) lineAt(offset int64) int {
	line, reader := 1, bufio.NewReader(io.LimitReader(t.open(), offset))
	for c, err := reader.ReadByte(); err == nil; c, err = reader.ReadByte() {
		if c == '\n' {
			line++
		}
	}
	return line
}
