package main

import (
	"io"
	"net/http"
	"net/http/httptest"

	"github.com/gatehouse-gate/gatehouse/internal/testing/compat"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const (
	// long is the duration of a timed sanction that must be active whenever a test runs.
	long = "36000d"
	// wallet is banned through Decentraland's route, which makes the reason public.
	wallet = "0x1111111111111111111111111111111111111111"
)

type object = rig.Object

// filled is what must be known about a store to ask about it.
type filled struct {
	// keys and revokedKeys hold the secrets, by the keys' names.
	keys, revokedKeys map[string]string
	// repeatable is a request that was made with an Idempotency-Key.
	repeatable compat.Exchange
	// appealTokens holds the tokens that refusals gave, by their users.
	appealTokens map[string]string
	// openReport is the id of a report that is still open.
	openReport string
}

// filler puts every kind of record into a store, through the gate's routes.
type filler struct {
	*rig.Gate
	filled
}

func fill(gate *rig.Gate) filled {
	f := &filler{Gate: gate, filled: filled{keys: map[string]string{}, revokedKeys: map[string]string{}, appealTokens: map[string]string{}}}
	f.addTeam()
	f.addSanctions()
	f.addImports()
	f.addAlts()
	f.addScene()
	f.addReports()
	f.addAppeals()
	f.awaitEvents()
	return f.filled
}

// startOutside serves a content server that has one scene, and a receiver of events.
func startOutside(t rig.T) (url string) {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /events", func(http.ResponseWriter, *http.Request) {})
	mux.HandleFunc("POST /content/entities/active", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `[{"id": "bafkplaza", "pointers": ["0,0", "0,1"], "metadata": {"scene": {"base": "0,0", "parcels": ["0,0", "0,1"]}}}]`)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL
}

func sanctionRequest(kind, user, scope string) object {
	return object{"kind": kind, "user": user, "scope": scope, "reason": "the reason for " + user}
}

func timedSanctionRequest(kind, user, scope, duration string) object {
	d := sanctionRequest(kind, user, scope)
	d["duration"] = duration
	return d
}

func role(user, name, scope string) object {
	return object{"user": user, "role": name, "scope": scope}
}

func issue(caller rig.Client, request object) (id string) {
	return caller.Post("/v1/sanctions", request).Expect(201).Text("id")
}

// makeKey returns a client that uses the new key.
func (f *filler) makeKey(maker rig.Client, key object) rig.Client {
	made := maker.Post("/v1/keys", key).Expect(201)
	f.keys[made.Text("name")] = made.Text("secret")
	return f.As(rig.Bearer(made.Text("secret")))
}

func (f *filler) noteRevoked(name string) {
	f.revokedKeys[name] = f.keys[name]
	delete(f.keys, name)
}

func (f *filler) addTeam() {
	f.Do("PUT", "/v1/worlds/arena", object{"title": "The Arena", "official": true}).Expect(200)
	f.Do("PUT", "/v1/worlds/lobby", object{"title": "Vestíbulo"}).Expect(200)

	// The owner signs with a wallet, so each of their writes leaves a spent signature.
	ownerWallet := rig.NewWallet(f.T)
	owner := f.As(ownerWallet.Signs(nil))
	f.Post("/v1/roles", role(ownerWallet.Address, "owner", "/arena")).Expect(201)
	f.Post("/v1/roles", role("grace", "moderator", "/")).Expect(201)
	f.Post("/v1/roles", role("otto", "official-moderator", "/")).Expect(201)
	owner.Post("/v1/roles", role("mia", "moderator", "/arena")).Expect(201)
	issue(owner, sanctionRequest("ban", "banned-by-owner", "/arena"))

	server := f.makeKey(f.Client, object{"name": "server", "scope": "/", "permissions": []string{"token", "check", "moderate"}})
	issue(server, object{
		"kind": "ban", "user": "banned-by-server", "userName": "Zoë", "scope": "/", "includeAlts": false,
		"reason": "=1+1, \"quoted\"\nand a second line", "message": "Adiós 👋", "actor": "sam", "actorName": "Sam", "source": "eu-1",
	})
	server.Post("/v1/commands", object{"scope": "/arena", "command": "map dust", "source": "eu-1"}).Expect(202)

	f.makeKey(owner, object{"name": "server, made by an owner", "scope": "/arena", "permissions": []string{"token"}})
	grace := f.makeKey(f.Client, object{"name": "personal", "user": "grace"})
	issue(grace, sanctionRequest("mute", "muted-by-grace", "/lobby"))
	mia := f.makeKey(owner, object{"name": "personal, made by an owner", "user": "mia"})
	issue(mia, sanctionRequest("ban", "banned-by-mia", "/arena/stage"))
	issue(mia, sanctionRequest("ban", "unbanned-by-mia", "/arena"))
	mia.Post("/v1/sanctions/lift", sanctionRequest("ban", "unbanned-by-mia", "/arena")).Expect(200)

	revoked := f.makeKey(f.Client, object{"name": "revoked", "scope": "/lobby", "permissions": []string{"moderate"}})
	issue(revoked, sanctionRequest("ban", "banned-by-revoked-key", "/lobby"))
	f.Do("DELETE", "/v1/keys/"+revoked.Get("/v1/me").Text("key.id"), nil).Expect(204)
	f.noteRevoked("revoked")

	formerWallet := rig.NewWallet(f.T)
	f.Post("/v1/roles", role(formerWallet.Address, "owner", "/lobby")).Expect(201)
	f.makeKey(f.As(formerWallet.Signs(nil)), object{"name": "revoked with a role", "scope": "/lobby", "permissions": []string{"check"}})
	f.Post("/v1/roles/revoke", role(formerWallet.Address, "owner", "/lobby")).Expect(204)
	f.noteRevoked("revoked with a role")
}

func (f *filler) addSanctions() {
	for _, kind := range []string{"ban", "mute", "kick"} {
		issue(f.Client, sanctionRequest(kind, kind+"-untimed", "/"))
		issue(f.Client, timedSanctionRequest(kind, kind+"-active", "/arena", long))
		issue(f.Client, timedSanctionRequest(kind, kind+"-expired", "/arena", "1s"))

		issue(f.Client, timedSanctionRequest(kind, kind+"-lifted", "/arena", long))
		f.Post("/v1/sanctions/lift", sanctionRequest(kind, kind+"-lifted", "/arena")).Expect(200)

		id := issue(f.Client, timedSanctionRequest(kind, kind+"-changed", "/arena/stage", "1h"))
		f.Do("PATCH", "/v1/sanctions/"+id, object{"duration": long, "reason": "a new reason", "message": "A new message."}).Expect(200)
	}
	issue(f.Client, sanctionRequest("warning", "warning-plain", "/"))
	id := issue(f.Client, sanctionRequest("warning", "warning-changed", "/arena"))
	f.Do("PATCH", "/v1/sanctions/"+id, object{"reason": "a new reason"}).Expect(200)

	data, both := sanctionRequest("mute", "mute-data", "/arena"), sanctionRequest("mute", "mute-both", "/arena")
	data["channels"], both["channels"] = []string{"data"}, []string{"voice", "data"}
	f.Post("/v1/sanctions/batch", object{"items": []object{data, both}}).Expect(200, "items.0.status=201", "items.1.status=201")

	f.Post("/users/"+wallet+"/bans", object{"reason": "a public reason"}).Expect(201)

	f.repeatable = compat.Exchange{
		About: "a repeat gives the first record", Bearer: f.keys["server"], IdempotencyKey: "once",
		Method: "POST", Path: "/v1/sanctions", Body: sanctionRequest("warning", "warned-once", "/"),
	}
	f.repeatable.Send(f.Client).Expect(201)
}

func (f *filler) addImports() {
	const issued, ended = "2020-01-02T03:04:05.678Z", "2021-01-01T00:00:00Z"
	f.Post("/v1/import", object{"items": []object{
		{"user": "imported-active", "scope": "/", "reason": "spam", "issuedBy": "an old system", "issuedAt": issued},
		{"user": "imported-expired", "scope": "/", "issuedAt": issued, "expiresAt": ended},
		{"user": "imported-lifted", "scope": "/arena", "kind": "mute", "issuedAt": issued, "liftedAt": ended, "liftedBy": "sam"},
	}}).Expect(200, "imported=3")
}

func (f *filler) askToken(user, device string) rig.Answer {
	return f.Post("/v1/token", object{"room_name": "arena", "participant_identity": user, "device": device})
}

func (f *filler) addAlts() {
	for _, user := range []string{"troll", "alt-caught", "alt-freed"} {
		f.askToken(user, "the-trolls-laptop").Expect(201)
	}
	issue(f.Client, sanctionRequest("ban", "troll", "/arena"))
	f.Post("/v1/sanctions/lift", sanctionRequest("ban", "alt-freed", "/arena")).Expect(200)
	f.askToken("alt-caught", "the-trolls-laptop").Expect(403) // This is a ban hit.

	// No ban rests on this device yet.
	for _, user := range []string{"twin-a", "twin-b"} {
		f.askToken(user, "the-twins-laptop").Expect(201)
	}
}

func (f *filler) addScene() {
	issue(f.Client, sanctionRequest("ban", "banned-on-parcel", "/genesis/0,1"))
	f.Post("/v1/token", object{"room_name": "scene-main:bafkplaza", "participant_identity": "banned-on-parcel"}).Expect(403)
}

func (f *filler) addReports() {
	report := func(reporter, user, room string) (id string) {
		return f.Post("/v1/reports", object{
			"actor": reporter, "user": user, "room": room, "reason": "spam",
			"message": "Adiós, \"quoted\"", "context": object{"chat": []string{"a line"}},
		}).Expect(201).Text("id")
	}
	f.openReport = report("ada", "reported-twice", "arena")
	report("zoe", "reported-twice", "arena/stage")
	report("ada", "mia", "arena") // It is hidden from this moderator.

	dismissed := report("ada", "reported-in-vain", "lobby")
	f.Post("/v1/reports/dismiss", object{"ids": []string{dismissed}, "note": "a feud"}).Expect(200)

	ban := sanctionRequest("ban", "reported-and-banned", "/arena")
	ban["reports"] = []string{report("zoe", "reported-and-banned", "arena")}
	issue(f.Client, ban)
}

func (f *filler) addAppeals() {
	for _, user := range []string{"appeal-none", "appeal-open", "appeal-granted", "appeal-denied"} {
		issue(f.Client, sanctionRequest("ban", user, "/arena"))
		f.appealTokens[user] = f.askToken(user, "the-laptop-of-"+user).Expect(403).Text("appealToken")
	}
	f.appealTokens["alt-caught"] = f.askToken("alt-caught", "the-trolls-laptop").Expect(403).Text("appealToken")

	appeal := func(user string) (id string) {
		return f.Post("/v1/appeals", object{"token": f.appealTokens[user], "message": "It was not me."}).Expect(201).Text("id")
	}
	appeal("appeal-open")
	appeal("alt-caught")
	f.Post("/v1/appeals/"+appeal("appeal-granted")+"/decide", object{"granted": true, "message": "Sorry."}).Expect(200)
	f.Post("/v1/appeals/"+appeal("appeal-denied")+"/decide", object{"granted": false, "message": "It was."}).Expect(200)
}

// awaitEvents waits until the short sanctions have run out, and every event is delivered.
func (f *filler) awaitEvents() {
	rig.Eventually(f.T, "the short sanctions run out", func() bool {
		expired := f.Get("/v1/events?limit=500").Field(`items.#(type=="expire")#`).Array()
		kicks := f.Get("/v1/sanctions?user=kick-expired&active=true").Field("total").Int()
		return len(expired) == 2 && kicks == 0
	})
	rig.Eventually(f.T, "every event is delivered", func() bool {
		return f.Metric("gatehouse_webhook_deliveries_total", "result=ok") >= f.Get("/v1/events").Field("total").Float()
	})
}
