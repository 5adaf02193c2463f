package e2e

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// outside stands in for Decentraland's services, which cannot run here.
type outside struct {
	url string

	mu sync.Mutex
	// answers holds what GET gives, by path. Any other path is a 404.
	answers map[string]any
	// entities are the active scenes of Genesis City.
	entities map[string]object
	// fault, if set, answers in place of all else.
	fault http.HandlerFunc
	delay time.Duration
	calls int
}

func newOutside(t *testing.T) *outside {
	o := &outside{answers: map[string]any{}, entities: map[string]object{}}
	server := httptest.NewServer(o)
	t.Cleanup(server.Close)
	o.url = server.URL
	return o
}

func (o *outside) settings() rig.Settings {
	return rig.Settings{"CATALYST_CONTENT_URL": o.url + "/content/", "WORLD_CONTENT_URL": o.url + "/worlds", "LAMBDAS_URL": o.url + "/lambdas"}
}

func (o *outside) locked(do func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	do()
}

func (o *outside) set(path string, answer any) { o.locked(func() { o.answers[path] = answer }) }
func (o *outside) fail(fault http.HandlerFunc) { o.locked(func() { o.fault = fault }) }

func (o *outside) callCount() (n int) {
	o.locked(func() { n = o.calls })
	return n
}

// deploy adds a scene to Genesis City and to the worlds server. Its first parcel is the base.
func (o *outside) deploy(id string, parcels ...string) {
	metadata := object{"scene": object{"base": parcels[0], "parcels": parcels}}
	o.set("/worlds/contents/"+id, object{"metadata": metadata})
	o.locked(func() { o.entities[id] = object{"id": id, "pointers": parcels, "metadata": metadata} })
}

func (o *outside) undeploy(id string) {
	o.locked(func() {
		delete(o.entities, id)
		delete(o.answers, "/worlds/contents/"+id)
	})
}

func (o *outside) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var question struct{ IDs, Pointers []string }
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	_ = json.Unmarshal(body, &question) // A GET has none.
	var answer any
	var fault http.HandlerFunc
	var delay time.Duration
	o.locked(func() {
		o.calls++
		fault, answer = o.fault, o.answers[r.URL.Path]
		if r.Method == http.MethodPost && answer == nil && !strings.HasPrefix(r.URL.Path, "/worlds/") {
			answer = o.lookUp(r.URL.Path, append(question.IDs, o.scenesAt(question.Pointers)...))
		}
		if strings.HasSuffix(r.URL.Path, "/scenes") {
			scenes := []object{}
			for _, id := range o.scenesAt(question.Pointers) {
				scenes = append(scenes, object{"entityId": id})
			}
			answer = object{"scenes": scenes, "total": len(scenes)}
		}
		delay = o.delay
	})
	time.Sleep(delay)
	if handler, ok := answer.(http.HandlerFunc); ok && fault == nil {
		fault = handler
	}
	switch {
	case fault != nil:
		fault(w, r)
	case answer == nil:
		http.NotFound(w, r)
	default:
		_ = json.NewEncoder(w).Encode(answer) // The gate may have hung up.
	}
}

func (o *outside) scenesAt(parcels []string) (ids []string) {
	for id, entity := range o.entities {
		pointers, _ := entity["pointers"].([]string)
		if len(parcels) > 0 && slices.Contains(pointers, parcels[0]) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (o *outside) lookUp(path string, ids []string) []any {
	found := []any{}
	for _, id := range ids {
		if entity, ok := o.entities[id]; ok && strings.HasSuffix(path, "/content/entities/active") {
			found = append(found, entity)
		} else if profile, ok := o.answers[path+"/"+id]; ok {
			found = append(found, profile)
		}
	}
	return found
}

func answerWith(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	}
}
