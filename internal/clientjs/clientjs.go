// Package clientjs serves the module that tells an app's users what the gate has done. This
// folder is also the module's npm package.
package clientjs

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

//go:embed client.js
var source []byte

// Register serves the module at /client.js. The router lets any origin read it.
func Register(rt *httpx.Router) {
	tag := fmt.Sprintf(`"%x"`, sha256.Sum256(source))
	rt.Mount("GET /client.js", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", "text/javascript; charset=utf-8")
		h.Set("X-Content-Type-Options", "nosniff")
		// Browsers ask each time, so that an upgraded gate never meets an old module.
		h.Set("Cache-Control", "no-cache")
		h.Set("ETag", tag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(source))
	}))
}
