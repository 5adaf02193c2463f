// Package console serves the moderators' web pages. They are static files that
// call /v1 with the token that the moderator signs in with, so they can do nothing
// that the token cannot. No cookie is set, so no other site can act through them.
package console

import (
	"embed"
	"io/fs"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/internal/api"
)

//go:embed static
var static embed.FS

// policy allows the console's own files and nothing inline. With Trusted Types
// required and no policy allowed, a browser refuses to turn any text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Register serves the console at /console.
func Register(rt *api.Router) {
	files, _ := fs.Sub(static, "static") // The name is valid.
	serve := http.StripPrefix("/console", http.FileServerFS(files))
	// The redirect is relative, so that it keeps the path prefix of a reverse proxy.
	rt.Mount("GET /console", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "console/")
		w.WriteHeader(http.StatusTemporaryRedirect)
	}))
	rt.Mount("GET /console/", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cache-Control", "no-cache")
		serve.ServeHTTP(w, r)
	}))
}
