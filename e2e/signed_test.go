package e2e

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestASignedWriteNeedsTheRoleAndItsBodysHashAndServesOnce(t *testing.T) {
	moderator, stranger := rig.NewWallet(t), rig.NewWallet(t)
	w := startAPI(t, rig.Settings{"GATEHOUSE_MODERATORS": " " + moderator.Checksummed + ","})
	body, err := json.Marshal(sanctionRequest("warning", "ada", "/", object{"actor": "someone else"}))
	rig.Check(t, err)
	signed := w.As(rig.Replay(moderator.Headers("POST", "/v1/sanctions", fmt.Sprintf(`{"bodySha256":"%x"}`, sha256.Sum256(body)), time.Now())))

	signed.Post("/v1/sanctions", sanctionRequest("ban", "bob", "/")).Expect(401, "error~bodySha256")
	signed.Post("/v1/sanctions", string(body)).Expect(201, "issuedBy="+moderator.Address)
	signed.Post("/v1/sanctions", string(body)).Expect(401, "error~used before")
	w.Stop()
	w.Start()
	signed.Post("/v1/sanctions", string(body)).Expect(401, "error~used before")

	w.As(rig.Replay(moderator.Headers("POST", "/v1/sanctions", "{}", time.Now()))).Post("/v1/sanctions", string(body)).Expect(401, "error~bodySha256")
	w.As(stranger.Signs(nil)).Post("/v1/sanctions", string(body)).Expect(403, "code=forbidden")
	w.As(moderator.Signs(object{"signer": "decentraland-kernel-scene"})).Post("/v1/sanctions", string(body)).Expect(401, "error~scene")

	reader := w.As(rig.Replay(moderator.Headers(http.MethodGet, "/v1/sanctions", "{}", time.Now())))
	reader.Get("/v1/sanctions").Expect(200, "total=1")
	reader.Get("/v1/sanctions?kind=ban").Expect(200, "total=0")
}
