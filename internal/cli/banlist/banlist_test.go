package banlist

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

var platform = Options{Scope: gate.Platform}

func read(file string, options Options) (records []wire.ImportRecord, err error) {
	list, err := Check(strings.NewReader(file), options)
	if err != nil {
		return nil, err
	}
	err = list.Each(func(r wire.ImportRecord) error { records = append(records, r); return nil })
	return records, err
}

// summary returns the users, reasons and expiries of a file, or its error.
func summary(file string, options Options) string {
	records, err := read(file, options)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, r := range records {
		expires := "never"
		if r.ExpiresAt != (httpx.Time{}) {
			expires = r.ExpiresAt.String()
		}
		parts = append(parts, fmt.Sprintf("%s/%s/%s", r.User, r.Reason, expires))
	}
	return strings.Join(parts, " ")
}

func encoded(e encoding.Encoding, text string) string {
	bytes, _ := e.NewEncoder().String(text)
	return bytes
}

func TestAListAsPeopleSaveItReadsLikeACleanOne(t *testing.T) {
	const clean = "user,reason,expires\nzoë,“spam”,2027-03-24\n76561198000000001,,never\n"
	const want = "zoë/“spam”/2027-03-24T00:00:00.000Z 76561198000000001//never"
	for name, file := range map[string]string{
		"clean":             clean,
		"byte-order mark":   "\uFEFF" + clean,
		"UTF-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(clean, ",", "\t")),
		"UTF-16, no mark":   encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":      encoded(charmap.Windows1252, clean),
		"semicolons, CRLF":  "sep=;\r\n" + strings.NewReplacer(",", ";", "\n", "\r\n").Replace(clean),
		"old Mac":           strings.ReplaceAll(clean, "\n", "\r"),
		"title and gaps":    "Our \"bans\", 2026,\n\n" + strings.ReplaceAll(clean, "\n", "\n,,\n\n"),
		"other names":       "No., Banned Address ,REASON,Until,\n1, zoë ,\"“spam”\",24 March 2027,\n2,'76561198000000001,,PERMANENT,\n",
		"a database's dump": "username,reason,expires_at,lifted_at,lifted_by,revoked\nzoë,“spam”,2027-03-24,NULL,NULL,f\n76561198000000001,NULL,NULL,\\N,\\N,f\n",
		"JSON":              `[{"user_id":"zoë","reason":"“spam”","expires_at":1805846400},{"user_id":76561198000000001,"expires_at":0}]`,
		"JSON Lines":        "{\"wallet\":\"zoë\",\"reason\":\"“spam”\",\"until\":1805846400000}\r\n\r\n\"76561198000000001\"",
		"Decentraland":      `{"data":[{"id":"x","bannedAddress":"zoë","reason":"“spam”","expiresAt":"2027-03-24T00:00:00.000Z"},{"bannedAddress":"76561198000000001","expiresAt":null}]}`,
		"wrapped":           `{"ok":true,"data":{"bans":[{"identifier":"zoë","reason":"“spam”","expires_at":"03/24/2027","is_active":1,"more":{"a":1}},{"identifier":"76561198000000001"}],"total":2}}`,
	} {
		if got := summary(file, platform); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
	if got := summary(`{"data":{"bans":null}}`, platform) + summary("Wallets\n", platform); got != "" {
		t.Errorf("empty lists: got %s", got)
	}
	if got := summary("# from the forum\nada\n\nplayer\n bob ", platform); got != "ada//never player//never bob//never" {
		t.Errorf("a bare list: got %s", got)
	}
}

func TestDatesAreReadInTheirUsualForms(t *testing.T) {
	for _, text := range []string{
		"2027-03-24T15:04:00Z", "2027-03-24 15:04", "2027-03-24 17:04:00.000+02", "2027/3/24 3:04 PM", "2027-03-24T10:04:00-0500", "1805900640", "1805900640000",
		"March 24, 2027 3:04 pm", "24th of March 2027 at 15:04 UTC", "Wed, 24 Mar 2027 15:04:00 GMT", "Wed Mar 24 15:04:00 UTC 2027", "24-Mar-2027 15:04",
		"Wed Mar 24 2027 16:04:00 GMT+0100 (Central European Standard Time)", "24.03.2027 15:04", "3/24/2027 15:04:00", "2027-03-24 15:04:00 +0000 UTC",
	} {
		if got := summary("user\texpires\nada\t"+text, platform); got != "ada//2027-03-24T15:04:00.000Z" {
			t.Errorf("%s: got %s", text, got)
		}
	}
	const doubtful = "user,expires\nada,03/04/2027\n"
	for want, got := range map[string]string{
		"2027-04-03": summary(doubtful+"bob,25/04/2027", platform), "2027-03-04": summary(doubtful+"bob,04/25/2027", platform),
		"2027-03-04T": summary(doubtful, Options{Scope: "/", DateOrder: "mdy"}),
	} {
		if !strings.HasPrefix(got, "ada//"+want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWhatIsUnclearIsRefusedWithItsLineAndTheWayOut(t *testing.T) {
	const head = "title of it\nuser,expires\nada,\n"
	for file, want := range map[string][2]string{
		head + "bob,03/04/2027":                     {"line 4", "--date-order"},
		head + "bob,3/24/27":                        {"line 4", "--date-order"},
		head + "bob,13/04/2027\neve,04/13/2027":     {"line 5", "order"},
		head + "1.23E17,":                           {"line 4", "as text"},
		head + "76561198000000000.0,":               {"line 4", "as text"},
		head + "bob":                                {"line 4", "complete"},
		head + "Total,":                             {"line 4", "remove"},
		"user,expires,duration\nada,,7d":            {"line 2", "--column issuedAt="},
		"user,expires,unbanned\nada,,true":          {"line 2", "--column liftedAt=unbanned"},
		"user,lifted_by\nada,-":                     {"line 2", "liftedAt"},
		"user,unbanned_at\nada,2999-01-01":          {"line 2", "future"},
		"id,nick\n1,ada":                            {"line 2", "--column user="},
		"a|spam|2020-01-01":                         {"line 1", "header"},
		`[{"user":"a","ban":{"expires":1}}]`:        {"line 1", "expires"},
		head + "1.23E+17,":                          {"line 4", "as text"},
		head + "0x" + strings.Repeat("a", 39) + ",": {"line 4", "40 hex"},
		head + "bob,soon":                           {"line 4", "2027-03-04"},
		head + "bob,43200":                          {"line 4", "not understood"},
		head + "bob,2027-02-30":                     {"line 4", "not understood"},
		head + "bob,2027-03-04 10:00 EST":           {"line 4", "not understood"},
		head + "bob,March 4, 2027":                  {"line 4", "quotes"},
		head + "\"bob,\neve,":                       {"line 4", "quote"},
		head + ",never":                             {"line 4", "no user"},
		head + "Total of one":                       {"line 4", "remove"},
		head + "zoë,\nzo\xeb,":                      {"line 5", "UTF-8"},
		"user,duration\nada,5":                      {"line 2", "--duration-unit"},
		"user,wallet\nada,bob":                      {"line 2", "--column user="},
		"id,name\n1,ada":                            {"line 2", "--column user="},
		"user,active\nada,maybe":                    {"line 2", "true"},
		"ada,spam\nbob,spam":                        {"line 1", "header"},
		"[\n\"ada\",\n{\"user\":{\"nick\":1}}]":     {"line 3", "--column user=user.nick"},
		"[\n\"ada\",\n1.23e+17]":                    {"line 3", "as text"},
		"{\"user\":\"ada\"}\n{\"user\":\"bob\"":     {"line 2", "JSON"},
		"PK\x03\x04":                                {"", "CSV"},
	} {
		if _, err := read(file, platform); err == nil || !strings.HasPrefix(err.Error(), want[0]) || !strings.Contains(err.Error(), want[1]) {
			t.Errorf("%.60q: got %v, want %q", file, err, want)
		}
	}
	if got := summary("ada", Options{}); !strings.Contains(got, "--scope") {
		t.Errorf("with no scope: %s", got)
	}
}

func TestAnExportReadsBackUnchangedAndHoldsNoFormula(t *testing.T) {
	pieces := []string{"=", "+", "-", "@", "'", `"`, ",", ";", " ", "é", "7", "1E+5", "null", "\u200b"}
	joined := func(pieces ...string) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 4), func(parts []string) string { return strings.Join(parts, "") })
	}
	rapid.Check(t, func(t *rapid.T) {
		user, err := gate.ParseUser(joined(pieces...).Draw(t, "user"))
		message := joined(append(pieces, "\r", "\n", "\t")...).Draw(t, "message")
		if err != nil {
			return
		}
		at := httpx.Time(time.UnixMilli(1_800_000_000_123).UTC())
		record := wire.Record{ID: "id", Kind: gate.Mute, User: user, Scope: "/a/-1,2", Message: &message, Channels: &[]string{"voice", "data"}, IssuedAt: at, Active: true}
		want := []wire.ImportRecord{{
			ID: "id", Kind: gate.Mute, User: user, Scope: record.Scope, Message: message, Channels: *record.Channels, IssuedAt: at, Active: new(true), IncludeAlts: new(false),
		}}
		csvLine, _ := CSVLine(record)
		jsonLine, _ := JSONLine(record)
		for _, file := range []string{CSVHeader + string(csvLine), string(jsonLine)} {
			if got, err := read(file, Options{}); !reflect.DeepEqual(got, want) {
				t.Fatalf("%q came back as %+v, %v", file, got, err)
			}
		}
		cells, _ := newCSV(strings.NewReader(string(csvLine)), ',').Read()
		for _, cell := range cells {
			if strings.IndexAny(cell, "=+-@\t\r") == 0 {
				t.Fatalf("a spreadsheet would run %q", cell)
			}
		}
	})
}

func TestAnExportFromBeforeTheMakersColumnsStillReads(t *testing.T) {
	const old = "id,kind,user,userName,scope,reason,publicReason,message,channels,includeAlts,issuedBy,actorName," +
		"keyId,issuedAt,expiresAt,liftedAt,liftedBy,liftReason,source,active\n" +
		"1,ban,ada,,/,spam,false,,,true,grace,,k,2026-01-02T03:04:05.000Z,2027-03-24T00:00:00.000Z,,,,,true\n"
	if got := summary(old, Options{}); got != "ada/spam/2027-03-24T00:00:00.000Z" {
		t.Fatalf("got %s", got)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add("Bans\nuser;expires;active\nada;4 March 2027 3:04 pm;yes\nbob;13/04/2027;\n")
	f.Add(`{"data":{"bans":[{"identifier":"ada","expires_at":1805846400},"bob"]}}`)
	f.Add("\xff\xfea\x00\n\x00")
	f.Fuzz(func(t *testing.T, file string) {
		list, err := Check(strings.NewReader(file), platform)
		if err != nil {
			return
		}
		count := 0
		err = list.Each(func(r wire.ImportRecord) error {
			count++
			_, err := r.Parse()
			return err
		})
		if err != nil || count != list.Count {
			t.Fatalf("the check passed %d records, and reading gave %d and %v", list.Count, count, err)
		}
	})
}
