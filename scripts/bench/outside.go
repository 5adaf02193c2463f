package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// startOutside stands in for Decentraland's services, and returns their settings.
func (b *bench) startOutside() rig.Settings {
	scene := rig.Object{"scene": rig.Object{"base": "0,0", "parcels": []string{"0,0", "0,1", "1,0", "1,1"}}}
	mux := http.NewServeMux()
	serve := func(pattern string, answer func(*http.Request) any) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) { _ = json.NewEncoder(w).Encode(answer(r)) })
	}
	serve("POST /entities/active", func(r *http.Request) any {
		var question struct{ IDs [1]string }
		rig.Check(b, json.NewDecoder(r.Body).Decode(&question))
		return []rig.Object{{"id": question.IDs[0], "metadata": scene}}
	})
	serve("GET /contents/{id}", func(*http.Request) any { return rig.Object{"metadata": scene} })
	serve("GET /world/{name}/permissions", func(*http.Request) any {
		return rig.Object{"owner": bannedAddress(-1), "permissions": rig.Object{"access": rig.Object{"type": "unrestricted"}}}
	})
	serve("GET /denylist.json", func(*http.Request) any { return rig.Object{"users": []rig.Object{{"wallet": bannedAddress(-2)}}} })
	server := httptest.NewServer(mux)
	b.Cleanup(server.Close)
	return rig.Settings{
		"CATALYST_CONTENT_URL": server.URL, "WORLD_CONTENT_URL": server.URL, "LAMBDAS_URL": server.URL,
		"SOCIAL_SERVICE_URL": server.URL, "DENYLIST_JSON_URL": server.URL + "/denylist.json",
	}
}
