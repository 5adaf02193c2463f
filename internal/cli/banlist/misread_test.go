package banlist

import (
	"slices"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// These files have shapes that invite a wrong reading.

const (
	steamID = "76561198000000001"
	in2030  = "//2030-01-01T00:00:00.000Z"
)

func expectNote(t *testing.T, file, want string) {
	t.Helper()
	list, err := Check(strings.NewReader(file), platform)
	rig.Check(t, err)
	if !slices.ContainsFunc(list.Notes(), func(note string) bool { return strings.Contains(note, want) }) {
		t.Errorf("%q: want a note with %q, and got %q", file, want, list.Notes())
	}
}

func expectEnded(t *testing.T, file string, options Options) {
	t.Helper()
	if records, err := read(file, options); len(records) != 1 || !hasEnded(records[0]) {
		t.Errorf("%q: want one record that has ended, and got %+v, %v", file, records, err)
	}
}

func TestARecordWithSeveralIDsKeepsItsOtherFields(t *testing.T) {
	for file, want := range map[string]string{
		`[{"ids":["a","b"],"banned_at":"2029-12-25","length":"7d"}]`:            "a" + in2030 + " b" + in2030,
		`{"actions":[{"id":"B1","type":"ban","ids":["a"],"expiration":false}]}`: "a//never",
		`[{"identifiers":["a"],"end":"2030-01-01"}]`:                            "--column expiresAt=end",
		`{"ids":["a"],"end":"2030-01-01"}`:                                      "--column expiresAt=end",
		`[{"ids":["a"],"banned_at":"2029-12-25","length":3600}]`:                "--duration-unit",
		`[{"ids":["a"],"revoked":true}]`:                                        "--column liftedAt=revoked",
		`{"ids":["a"],"revoked":true}`:                                          "--column liftedAt=revoked",
		`[{"ids":["a"],"revocation":{"timestamp":1700000500}}]`:                 "--column liftedAt=revocation.timestamp",
		`[{"ids":["a"],"type":"unban"}]`:                                        "line 1: type",
	} {
		expect(t, file, platform, want)
	}
	expectEnded(t, `[{"ids":["a"],"revoked":true}]`, choosing("liftedAt=revoked"))
	expectEnded(t, `[{"ids":["a"],"revocation":{"timestamp":1700000500,"author":"m"}}]`, choosing("liftedAt=revocation.timestamp"))
}

func TestARecordThatContradictsItselfIsRefused(t *testing.T) {
	expect(t, "user,created,ends,length\na,1700000000,1700000000,0", platform, "--column ignore=ends")
	expect(t, "user,created,ends,length\na,1700000000,1700000000,0", choosing("ignore=ends"), "a//never")
	expect(t, "user,expires,permanent\na,2020-01-01,true", platform, "--column ignore=expires")
	expect(t, "user,permanent\na,false", platform, "--column ignore=permanent")
	expect(t, "user,expires,permanent\na,2030-01-01,false\nb,,true", platform, "a"+in2030+" b//never")
	expect(t, "user,type\na,tempban", platform, "line 2")
	expectNote(t, "user,created,expires,duration\na,2026-12-01,2026-12-02,1y", "both")
}

func TestANameThatLooksLikeACommentIsNotDropped(t *testing.T) {
	expect(t, "ada\n___Steve___\n=== Old ===\n-- old\n! old", platform, "ada//never ___Steve___//never")
	expect(t, "user,reason\n!bob,x\n--dave--,y\n# note, here\n-- a, b", platform, "!bob/x/never --dave--/y/never")
	expect(t, "ada\n!bob", platform, "--column user=1")
	expect(t, "ada\n!bob\n%carl\n#old", choosing("user=1"), "ada//never !bob//never %carl//never")
	expect(t, "user\n--dave--", platform, "--column user=user")
	expect(t, "user,reason\n#bob,x", platform, "--column user=user")
	expect(t, "user,reason\n#bob,x", choosing("user=user"), "#bob/x/never")
}

func TestAnIDThatIsJoinedToOtherTextIsRefused(t *testing.T) {
	for _, line := range []string{
		steamID + ":1900000000", steamID + "|cheating", "1001=spam", steamID + "//cheat", steamID + "#x",
		"https://steamcommunity.com/profiles/" + steamID,
	} {
		expect(t, line, platform, "--column user=1")
	}
	expect(t, "1001:7", choosing("user=1"), "1001:7//never")
	for _, id := range []string{"1001.0", `"1,234,567"`, "N/A", "-", "banid " + steamID} {
		expect(t, "user,reason\n"+id+",x", platform, "line 2")
	}
	expect(t, "user\n\"=\"\"1001\"\"\"", platform, "1001//never")

	const commands = "banid " + steamID + " \"bob\" \"a cheat\" 1893456000\n"
	expect(t, commands, platform, "--column user=2")
	expect(t, commands, choosing("user=2"), "--column expiresAt=5")
	expect(t, commands, choosing("user=2", "reason=4", "expiresAt=5"), steamID+"/a cheat/2030-01-01T00:00:00.000Z")
	expect(t, "/ban bot1\n/ban bot2", platform, "--column user=2")
	expect(t, "- 1001\n- 1002", choosing("user=2"), both)
	expect(t, "1001 spam\n1002 raid", choosing("user=1"), both)
	expect(t, "John Doe", choosing("user=1"), "John Doe//never")
	expect(t, `[["1001","spam"]]`, platform, "--column user=1")
	expect(t, `[["1001","spam"]]`, choosing("user=1", "reason=2"), "1001/spam/never")
	expect(t, `{"bob":"1001","al":"1002"}`, choosing("user=@value"), both)
}

func TestAColumnThatMayEndABanIsNotLeftOut(t *testing.T) {
	for _, c := range [][2]string{
		{"valid", "2027-01-31"}, {"Last day of ban", "2027-01-31"}, {"Can rejoin on", "2027-01-31"}, {"lasts", "7 days"},
		{"for", "two weeks"}, {"Penalty", "Temp ban (7d)"}, {"release", "Jan 2027"}, {"Ablauf", "31. Januar 2027"},
		{"Dauer", "7 Tage"}, {"Срок", "7 дней"}, {"期限", "2027年1月31日"}, {"time_left", "3600"}, {"Sentence", "30"},
		{"Ban type", "Temporary"}, {"enabled", "false"}, {"expired", "true"}, {"state", "revoked"}, {"is_muted", "1"},
		{"action_type", "warn"}, {"punishmentType", "MUTE"}, {"action_type", "unban"},
	} {
		file := "user,date,duration," + c[0] + "\na,2026-12-20,," + c[1]
		expect(t, file, platform, flagFor(colIgnored, c[0]))
		expect(t, file, choosing("ignore="+c[0]), "a//never")
	}
	for _, text := range []string{"7 day ban", "Temp ban (7d)", "seven days"} {
		expect(t, "user,banned_at,Penalty\na,2029-12-25,"+text, choosing("duration=Penalty"), "a"+in2030)
	}
	expectEnded(t, "user,expired\na,true", choosing("liftedAt=expired"))
	expectEnded(t, "user,state\na,revoked", choosing("active=state"))
	records, err := read("user,type,expires\na,warn,\nb,TEMP_MUTE,2030-01-01\nc,permban,", platform)
	if len(records) != 3 || records[0].Kind != gate.Warning || records[1].Kind != gate.Mute || records[2].Kind != gate.Ban {
		t.Errorf("got %+v, %v", records, err)
	}
}

func TestProgramsSpellingsOfNeverAreReadAndSaid(t *testing.T) {
	for _, text := range []string{"-1", "false", "0000-00-00 00:00:00", "0001-01-01T00:00:00Z", "1970-01-01 00:00:00", "N/A", "-"} {
		expect(t, "user,expires\na,"+text, platform, "a//never")
		expectNote(t, "user,expires\na,"+text, "never")
	}
	expect(t, "user,expires\na,10444633200", platform, "a//2300-12-23T23:00:00.000Z")
}

func TestTheUserIsNotTakenFromAnotherColumnWithoutAWord(t *testing.T) {
	expect(t, "name,address\nbob,10.0.0.1", platform, "--column user=name")
	expect(t, "Player,Steam64\nbob,STEAM_0:1:1", platform, "--column user=Steam64")
	expect(t, "name,license\nbob,license:0123456789abcdef", platform, "--column user=license")
	expect(t, `[{"id":"clx9a8b7c6","discord":"80351110224678912"}]`, platform, "--column user=discord")
	expectNote(t, "User,ID\nbob#1234,80351110224678912", `and not from "ID"`)
}

func TestTheFrameOfATableBansNobody(t *testing.T) {
	for file, want := range map[string]string{
		"| user | note |\n|---|:--:|\n| 1001 | x |\n| 1002 | y |":    both,
		"user | note\n:--- | :---\n1001 | x\n1002 | y":               both,
		" user | note\n------+-----\n 1001 | x\n 1002 | y\n(2 rows)": both,
		" user\n------\n 1001\n 1002\n(2 rows)":                      both,
		"Blacklist\nada\nbob":                                        "--column user=Blacklist",
		"user,reason\n1001,\"said hi\n1002,x\n1003,said bye\"":       "line 2",
		"# our list\n[{\"user\":\"1001\"}]":                          "line 2: JSON",
		"user\n1001\n10\x0002":                                       "line 3: it holds a zero byte",
	} {
		expect(t, file, platform, want)
	}
	expectNote(t, "user,reason\nada,\"said hi\nbob,x\neve,said bye\"", "several lines")
}
