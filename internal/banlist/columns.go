package banlist

import (
	"regexp"
	"strings"
	"unicode"
)

// column is a field of a record, under its name in the API.
type column string

const (
	colID   column = "id"
	colUser column = "user"
	// colCreatedAt is when a record was written. It stands in for a missing issuedAt.
	colCreatedAt column = "createdAt"
	// colName stands in for a missing user, as "id" does, and is else the user's name.
	colName column = "name"
)

// usualNames holds what each column is called, without case, spaces or signs.
var usualNames = map[column]string{
	colID:           "id",
	colUser:         "user users userid uid ids addresses wallets address wallet walletaddress ethaddress bannedaddress banneduser identifier identity playerid accountid steamid steamid64 discordid",
	colName:         "username playername player name displayname nickname",
	"kind":          "kind type action",
	"scope":         "scope",
	"reason":        "reason banreason",
	"publicReason":  "publicreason",
	"message":       "message custommessage",
	"channels":      "channels",
	"includeAlts":   "includealts",
	"issuedBy":      "issuedby bannedby createdby moderator admin issuer by",
	"actorName":     "actorname",
	"keyId":         "keyid",
	"keyMadeBy":     "keymadeby",
	"issuedAt":      "issuedat issued bannedat bannedon bandate date since",
	colCreatedAt:    "createdat created createdon timestamp",
	"expiresAt":     "expiresat expires expire expiry expireson expirydate expiration expirationdate expiresdate until banneduntil validuntil validto exp ends endsat enddate",
	"liftedAt":      "liftedat lifted unbannedat revokedat removedat deletedat",
	"liftedBy":      "liftedby unbannedby revokedby removedby",
	"liftReason":    "liftreason unbanreason",
	"liftKeyMadeBy": "liftkeymadeby",
	"source":        "source",
	"active":        "active isactive status banned isbanned",
}

var columnsByName = func() map[string]column {
	byName := map[string]column{}
	for column, names := range usualNames {
		for name := range strings.FieldsSeq(names) {
			byName[name] = column
		}
	}
	return byName
}()

// columnNamed returns "" for a name that is not known.
func columnNamed(name string) column { return columnsByName[bareName(name)] }

func bareName(name string) string {
	name = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), "(utc)")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, name)
}

// aboutTheEnd matches the names of columns that must not be passed over, since a
// ban whose end is ignored would be permanent.
var aboutTheEnd = regexp.MustCompile(`expir|until|duration|length|^ttl|^end|end(time|at|s)?$|minutes|hours|days|seconds`)

// aboutALift is the same for a lift, which would leave someone banned who is not.
var aboutALift = regexp.MustCompile(`unban|revok|lift|pardon|removed|deleted`)

// tidy drops the white space and the invisible marks that typing and pasting leave.
func tidy(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) || r == 0x1a })
}

// scientific matches what a spreadsheet makes of a long number.
var scientific = regexp.MustCompile(`^(\d[.,]\d+[eE]\+?\d+|\d[eE]\+\d+|\d{7,}[.,]0+)$`)

// isNull reports whether text is how a database's dump writes an empty value.
func isNull(text string) bool { return strings.EqualFold(text, "null") || text == `\N` }

// guard puts an apostrophe before text that a spreadsheet would run as a formula, or
// that reading would change or refuse.
func guard(text string) string {
	if text != "" && (strings.ContainsAny(text[:1], "=+-@'") || tidy(text) != text || scientific.MatchString(text) || isNull(text)) {
		return "'" + text
	}
	return text
}

// unguard undoes guard, and else tidies. It also drops the apostrophe with which
// people keep a long number as text.
func unguard(text string) (_ string, exact bool) {
	if rest, found := strings.CutPrefix(text, "'"); found && rest != "" && (guard(rest) != rest || strings.Trim(rest, "0123456789") == "") {
		return rest, true
	}
	if text = tidy(text); isNull(text) {
		return "", false
	}
	return text, false
}
