package e2e

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os/exec"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestDecentralandsOwnClientsAreUnderstood(t *testing.T) {
	w := startAPI(t, decentraland)
	for _, version := range []string{"2", "3"} {
		user := rig.NewWallet(t).Checksummed
		explorer := object{"realmName": "Arena.dcl.eth", "sceneId": "QmSceneAbC", "signer": "dcl:explorer", "name": "Zoë"}
		scene := object{"realm": object{"serverName": "Arena.dcl.eth"}, "sceneId": "QmSceneAbC", "signer": "decentraland-kernel-scene"}
		warning := `{"kind":"warning","user":"ada","scope":"/","reason":"Zoë says so"}`
		calls := []object{
			{"want": 200, "method": "POST", "path": "/get-scene-adapter", "metadata": explorer},
			{"want": 200, "method": "GET", "path": "/private-messages/token?cache=1", "metadata": explorer},
			{"want": 403, "method": "GET", "path": "/bans"},
			{"want": 201, "method": "POST", "path": "/v1/roles", "token": rig.AdminToken, "body": `{"user":"WALLET","scope":"/","role":"moderator"}`},
			{"want": 201, "method": "POST", "path": "/users/" + user + "/bans", "body": `{"reason":"spam"}`},
			{"want": 204, "method": "DELETE", "path": "/users/" + user + "/bans"},
			{"want": 201, "method": "POST", "path": "/v1/sanctions", "body": warning, "metadata": object{"bodySha256": fmt.Sprintf("%x", sha256.Sum256([]byte(warning)))}},
			{"want": 204, "method": "POST", "path": "/scene-bans", "body": `{"banned_address":"` + user + `"}`, "metadata": scene},
			{"want": 401, "method": "GET", "path": "/bans", "metadata": scene},
		}
		text, err := json.Marshal(calls)
		rig.Check(t, err)
		output, err := exec.CommandContext(t.Context(), rig.Tool(t, "node"), "interop/client.js", version, w.URL, string(text)).CombinedOutput()
		answers := gjson.ParseBytes(output).Array()
		if err != nil || len(answers) != len(calls) {
			t.Fatalf("version %s, which \"make test\" installs: %v\n%s", version, err, output)
		}
		for i, answer := range answers {
			equal(t, fmt.Sprint("version ", version, ": ", calls[i]["path"], " ", answer), any(int(answer.Get("status").Int())), calls[i]["want"])
		}
		w.Get("/v1/users/"+user+"/status?scope=/arena.dcl.eth/qmsceneabc").Expect(200, "banned=true")
	}
}
