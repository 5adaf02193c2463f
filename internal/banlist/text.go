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

// detectEncoding finds a file's encoding and its line ends. It refuses a file that is not text.
func detectEncoding(file io.ReadSeeker) (text, error) {
	head, err := io.ReadAll(io.LimitReader(file, headBytes))
	if err != nil {
		return text{}, err
	}
	t := text{
		file:     file,
		encoding: unicode.UTF8BOM,
		macLines: bytes.Contains(head, []byte("\r")) && !bytes.Contains(head, []byte("\n")),
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// Without a byte order mark, UTF-16 shows by the zero byte in its first character.
	looksLittleEndian := len(head) > 1 && head[0] != 0 && head[1] == 0
	looksBigEndian := len(head) > 1 && head[0] == 0 && head[1] != 0
	switch {
	case starts("PK\x03\x04") || starts("\xd0\xcf\x11\xe0"):
		return t, errors.New("it is a spreadsheet's own file, or an archive: save the list as CSV")
	case starts("\x1f\x8b"):
		return t, errors.New("it is compressed: unpack it first")
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		t.encoding = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe") || looksLittleEndian:
		t.encoding = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff") || looksBigEndian:
		t.encoding = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		err = t.chooseCodePage()
	}
	return t, err
}

// chooseCodePage switches to Windows-1252 if the file is not valid UTF-8. It reads the whole
// file, since the first invalid byte may be on the last line.
func (t *text) chooseCodePage() error {
	if _, err := t.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	reader := bufio.NewReaderSize(t.file, headBytes)
	line := 1
	firstInvalidLine := 0
	hasMultibyte := false
	for {
		r, size, err := reader.ReadRune()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		invalid := r == utf8.RuneError && size == 1
		switch {
		case r == '\n':
			line++
		case invalid && firstInvalidLine == 0:
			firstInvalidLine = line
		case size > 1:
			hasMultibyte = true
		}
	}
	if firstInvalidLine == 0 {
		return nil
	}
	if hasMultibyte {
		return atLine(firstInvalidLine, errors.New("the file mixes UTF-8 with another encoding: save it as UTF-8"))
	}
	t.encoding = charmap.Windows1252
	return nil
}

// open returns the text from its start. Several can be open at once.
func (t text) open() io.Reader {
	raw := io.NewSectionReader(readerAt{t.file}, 0, math.MaxInt64)
	decoded := transform.NewReader(raw, t.encoding.NewDecoder())
	if t.macLines {
		return macLines{decoded}
	}
	return decoded
}

// readerAt seeks before each read, so that readers which take turns do not disturb each other.
type readerAt struct{ io.ReadSeeker }

func (s readerAt) ReadAt(p []byte, offset int64) (int, error) {
	if _, err := s.Seek(offset, io.SeekStart); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(s, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	return n, err
}

// macLines turns each carriage return into a line feed.
type macLines struct{ io.Reader }

func (m macLines) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	copy(p, bytes.ReplaceAll(p[:n], []byte("\r"), []byte("\n")))
	return n, err
}

// lineAt returns the number of the line that holds a byte of the decoded text.
func (t text) lineAt(offset int64) int {
	reader := bufio.NewReader(io.LimitReader(t.open(), offset))
	line := 1
	for {
		c, err := reader.ReadByte()
		if err != nil {
			return line
		}
		if c == '\n' {
			line++
		}
	}
}
