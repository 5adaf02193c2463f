package banlist

import (
	"fmt"
	"regexp"
)

var (
	// comment matches a line that is a remark, or a heading between parts of a list.
	comment = regexp.MustCompile(`^\s*(#|//|;|/\*.*\*/\s*$|<!--.*-->|([!%]+|-{2,}|[=*_~]{3,})(\s|$))`)
	// doubtfulComment matches a remark without its space. Names begin like that too.
	doubtfulComment = regexp.MustCompile(`^(!|%|--)`)
	// spacedComment matches a remark that cannot be a name.
	spacedComment = regexp.MustCompile(`^(#|//|--)\s`)
	// trailingComment matches a remark after an id. Without the space it could be part of the id.
	trailingComment = regexp.MustCompile(`\s(#|//|--\s|/\*.*\*/).*$|\s;\s*\pL.*$`)
	// frame matches the rule below a header in Markdown or psql, and psql's count of rows.
	frame = regexp.MustCompile(`^([:+ -]*---[:+ -]*|\(\d+ rows?\))$`)
)

func isComment(line string) bool { return comment.MatchString(line) }

func (l *List) noteComment(line int) {
	l.findings.note("comment", "Line %d is passed over as a comment, and so is any other like it.", line)
}

func errCommentOrUser(text, column string) error {
	return fmt.Errorf(`%.40q may be a comment or a user: start a comment with "# ", or take it as a user with %s`,
		text, flagFor(colUser, column))
}
