package main

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/gatehouse-gate/gatehouse/internal/testing/compat"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// asker keeps the answers of a gate. It keeps nothing that depends on the time of asking.
type asker struct {
	gate      *rig.Gate
	exchanges []compat.Exchange
}

// ask returns exchanges that show every record of a store. The last ones change it.
func ask(gate *rig.Gate, store filled) []compat.Exchange {
	a := &asker{gate: gate}
	a.askLists()
	a.askStatuses()
	a.askQueue(store)
	a.askKeys(store)

	a.keep(store.repeatable, 201, "{id,issuedAt}")
	a.keep(post("a scene's parcels are known", "/v1/token",
		object{"room_name": "scene-main:bafkplaza", "participant_identity": "banned-on-parcel"}), 403, "{code,scope}")
	a.keep(post("a user with a known device is banned", "/v1/sanctions", sanctionRequest("ban", "twin-a", "/")), 201, "{includeAlts}")
	a.keep(get("that ban catches another account on the device", "/v1/users/twin-b/status"), 200, "{banned,suspectedAlt}")
	return a.exchanges
}

// whole is the gjson path of a whole answer.
const whole = "@this"

// keep makes a request that must have this status, and keeps the part of the answer
// at a gjson path. With an empty path it keeps only the status.
func (a *asker) keep(e compat.Exchange, status int, part string) {
	answer := e.Send(a.gate.Client).Expect(status)
	e.Status = status
	if part != "" {
		e.Answer = json.RawMessage(answer.Field(part).Raw)
	}
	a.exchanges = append(a.exchanges, e)
}

func get(about, path string) compat.Exchange {
	return compat.Exchange{About: about, Bearer: rig.AdminToken, Method: "GET", Path: path}
}

func post(about, path string, body object) compat.Exchange {
	return compat.Exchange{About: about, Bearer: rig.AdminToken, Method: "POST", Path: path, Body: body}
}

func (a *asker) askLists() {
	for _, list := range []string{"sanctions", "events", "roles", "keys", "worlds", "reports", "appeals"} {
		a.keep(get("all "+list, "/v1/"+list+"?limit=500"), 200, whole)
	}
	for _, filter := range []string{"active=true", "kind=mute", "scope=/arena", "scope=/arena/stage", "issuedBy=mia", "user=troll"} {
		a.keep(get("a filter of sanctions", "/v1/sanctions?"+filter), 200, "{total}")
	}
	for _, filter := range []string{"scope=/arena", "excludeSource=eu-1"} {
		a.keep(get("a filter of events", "/v1/events?"+filter), 200, "{total}")
	}
	a.keep(get("a public reason", "/users/"+wallet+"/bans"), 200, whole)
}

func (a *asker) askStatuses() {
	users := []string{"alt-caught"}
	for _, user := range a.gate.Get("/v1/sanctions?limit=500").Field("items.#.user").Array() {
		users = append(users, user.String())
	}
	slices.Sort(users)
	for _, user := range slices.Compact(users) {
		a.keep(get("a user's status", "/v1/users/"+user+"/status?scope=/arena/stage"), 200, whole)
	}
	a.keep(get("a banned device", "/v1/users/newcomer/status?scope=/arena&device=the-trolls-laptop"), 200, whole)
	a.keep(get("a freed account on it", "/v1/users/alt-freed/status?scope=/arena&device=the-trolls-laptop"), 200, whole)
}

func (a *asker) askQueue(store filled) {
	a.keep(get("the queue", "/v1/reports/queue"), 200, whole)
	a.keep(get("a world's queue", "/v1/reports/queue?scope=/arena"), 200, "{total}")
	for _, path := range []string{"/v1/reports", "/v1/events"} {
		asReported := get("a report stays hidden from its user", path)
		asReported.Bearer = store.keys["personal, made by an owner"]
		a.keep(asReported, 200, "{total}")
	}
	for _, user := range slices.Sorted(maps.Keys(store.appealTokens)) {
		a.keep(post("the appeal token of "+user, "/v1/appeals/status", object{"token": store.appealTokens[user]}), 200, whole)
	}
	appeal := func(about, user string) compat.Exchange {
		return post(about, "/v1/appeals", object{"token": store.appealTokens[user], "message": "Please."})
	}
	a.keep(appeal("an unused token appeals", "appeal-none"), 201, "{status}")
	a.keep(appeal("a used one does not", "appeal-open"), 409, "{code}")
	a.keep(post("an open report is not filed twice", "/v1/reports",
		object{"actor": "ada", "user": "reported-twice", "room": "arena", "reason": "spam"}), 409, "{code}")
	a.keep(post("an open report can be closed", "/v1/reports/dismiss", object{"ids": []string{store.openReport}}), 200, "")
}

func (a *asker) askKeys(store filled) {
	with := func(secret string, e compat.Exchange) compat.Exchange {
		e.Bearer = secret
		return e
	}
	for _, name := range slices.Sorted(maps.Keys(store.keys)) {
		a.keep(with(store.keys[name], get("the key: "+name, "/v1/me")), 200, whole)
	}
	for _, name := range slices.Sorted(maps.Keys(store.revokedKeys)) {
		a.keep(with(store.revokedKeys[name], get("the key: "+name, "/v1/me")), 401, "{code}")
	}

	server, personal := store.keys["server, made by an owner"], store.keys["personal, made by an owner"]
	token := func(about, room, user string) compat.Exchange {
		return with(server, post(about, "/v1/token", object{"room_name": room, "participant_identity": user}))
	}
	a.keep(token("a key mints in its scope", "arena", "ada"), 201, "")
	a.keep(token("a key mints nowhere else", "lobby", "ada"), 403, "{code}")
	a.keep(token("a ban refuses a token", "arena", "ban-active"), 403, "{code,scope,expiresAt}")
	a.keep(token("a cool-down refuses a token", "arena", "kick-active"), 403, "{code,scope,expiresAt}")
	a.keep(with(personal, post("a personal key acts as its user", "/v1/sanctions", sanctionRequest("warning", "ada", "/arena"))), 201, "{issuedBy,keyId}")
	a.keep(with(personal, post("a personal key has no wider rights", "/v1/sanctions", sanctionRequest("warning", "ada", "/"))), 403, "{code}")
}
