package banlist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gatehouse-gate/gatehouse/gate"
)

var (
	// markup matches what belongs to another format: a section, a key, a tag or an open comment.
	markup = regexp.MustCompile(`^\[[\pL\d _.-]+\]$|:$|^<[^@]|^/\*|\*/$|^[^\pL\d]+$`)
	// headerWord matches what a column of ids is likely to be called.
	headerWord = regexp.MustCompile(`(?i)id\b|ids\b|id64|user|account|member|player|wallet|address|ban|block|list`)
	// titleWord matches what stands above a list of names.
	titleWord = regexp.MustCompile(`(?i)^(ban(s|ned|list)|b(lack|lock)list|denylist|nicks?|names|accounts?|members?|players|logins?)$`)
	// joinedID matches an id that has more text right beside it, or ends the link to a profile.
	joinedID = regexp.MustCompile(`^(\d{4,}|0x[0-9a-fA-F]{40})(:|=|#|//|\|)|^https?://.*/\d{15,}/?$`)
	quoted   = regexp.MustCompile(`^'(.+)'$`)
)

// scanIDs reads a list with no header. Each line holds one id, or several wallets.
func (l *List) scanIDs(reader io.Reader, emit func(row) error) error {
	lines := bufio.NewScanner(reader)
	lineNumber := 0
	var first firstEntry
	for lines.Scan() {
		lineNumber++
		line := trimBlank(lines.Text())
		if isComment(line) {
			l.noteComment(lineNumber)
			continue
		}
		ids, err := idsOn(trailingComment.ReplaceAllString(line, ""))
		if err != nil {
			return atLine(lineNumber, err)
		}
		for _, id := range ids {
			first.compare(id, lineNumber)
			r := row{cells: []cell{{name: "user", text: id}}, line: func() int { return lineNumber }}
			if err := emit(r); err != nil {
				return err
			}
		}
	}
	if err := lines.Err(); err != nil {
		return atLine(lineNumber+1, fmt.Errorf("%w: put each id on a line of its own", err))
	}
	return first.checkIsNoHeader()
}

// idsOn returns the ids on one line of a list.
func idsOn(line string) ([]string, error) {
	switch {
	case doubtfulComment.MatchString(line):
		return nil, errCommentOrUser(line, "1")
	case jsonStart.MatchString(line):
		return nil, errors.New("JSON begins here, after text that is not JSON: remove the lines around it")
	}
	ids := strings.FieldsFunc(line, func(r rune) bool { return unicode.IsSpace(r) || r == ',' || r == ';' || r == '"' })
	for i, id := range ids {
		ids[i] = quoted.ReplaceAllString(id, "$1")
	}
	several := len(ids) > 1 || strings.Count(line, "|") > 1 || isSeveralIDs(line) // An id such as auth0|42 has one bar.
	if several && slices.ContainsFunc(ids, func(id string) bool { return !gate.User(id).IsWallet() }) {
		_, cells := firstRow([]byte(line))
		return nil, fmt.Errorf("%.40q is not one id, and no header names the user's column. If this line is the header, say which "+
			"column that is, as in %s. If there is no header, give its number, as in --column user=%d",
			line, flagFor(colUser, append(cells, line)[0]), max(1, idAmongWords(line)))
	}
	if len(ids) == 1 && joinedID.MatchString(ids[0]) {
		return nil, fmt.Errorf("%.60q seems to hold more than an id: put a comma between the id and the rest, "+
			"or, if all of it is the id, use --column user=1", line)
	}
	if len(ids) == 1 && markup.MatchString(ids[0]) {
		return nil, fmt.Errorf("%.40q is no id: remove the line, or put # before it", line)
	}
	return ids, nil
}

// idAmongWords returns the position, from 1, of the id in a line of several words, or 0 if none
// stands out. The line may be a command, such as "/ban bob", or an item after a bullet.
func idAmongWords(line string) int {
	words := strings.Fields(line)
	switch {
	case len(words) < 2:
		return 0
	case strings.HasPrefix(words[0], "/"), words[0] == "-", words[0] == "*":
		return 2
	}
	return slices.IndexFunc(words, machineID.MatchString) + 1
}

// firstEntry notices a list whose first entry is a word, and all others are ids of one kind.
type firstEntry struct {
	text string
	line int
	// others counts the later entries, and machineIDs those of them that a program has made.
	others, machineIDs int
}

func (f *firstEntry) compare(id string, line int) {
	if f.line == 0 {
		f.text, f.line = id, line
		return
	}
	f.others++
	if machineID.MatchString(id) {
		f.machineIDs++
	}
}

func (f *firstEntry) checkIsNoHeader() error {
	isWord := !machineID.MatchString(f.text) && strings.ContainsFunc(f.text, unicode.IsLetter)
	standsOut := isWord && f.others > 0 && f.machineIDs == f.others
	isHeader := standsOut && (f.others > 1 || headerWord.MatchString(f.text))
	if isHeader || titleWord.MatchString(f.text) {
		return atLine(f.line, fmt.Errorf("%.40q is unlike the ids below it: use %s if it is a header, or --column user=1 if it is a user",
			f.text, flagFor(colUser, f.text)))
	}
	return nil
}
