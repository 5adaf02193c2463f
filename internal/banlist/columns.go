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
	// colName is the user's name. In a file with no column for the user, either this column
	// or colID is taken for the user.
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

// bareName reduces a column's name to its letters and digits, in lower case.
func bareName(name string) string {
	name = strings.TrimSuffix(strings.ToLower(strings.TrimSpace(name)), "(utc)")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, name)
}

// expiryColumn matches the name of a column that may say when a ban ends. Such a column must
// not be ignored, since the ban would then be permanent.
var expiryColumn = regexp.MustCompile(`expir|until|duration|length|^ttl|^end|end(time|at|s)?$|minutes|hours|days|seconds`)

// liftColumn matches the name of a column that may say that a ban was lifted. Ignoring it
// would ban that user again.
var liftColumn = regexp.MustCompile(`unban|revok|lift|pardon|removed|deleted`)
