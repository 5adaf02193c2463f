package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const (
	writers      = 3
	usersAWriter = 2
	readers      = 2
)

// workload is clients that ban, lift and ask for tokens, on gates of their choice.
type workload struct {
	*cluster
	history *history
	users   []string
	stop    func()

	// The counts are of acknowledged writes, of verdicts and of 503s to token requests.
	writes, verdicts, outages atomic.Int64
	// records holds an acknowledgement for each id of a ban, and of its lift.
	records sync.Map
}

type acknowledgement struct {
	id     string
	lifted bool
}

var workloads atomic.Int64

func (c *cluster) work(seed uint64) *workload {
	w := &workload{cluster: c, history: newHistory()}
	run := workloads.Add(1)
	for i := range writers * usersAWriter {
		w.users = append(w.users, fmt.Sprintf("user-%d-%d", run, i))
	}
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	w.stop = func() { cancel(); wg.Wait() }
	c.t.Cleanup(w.stop)
	for i := range writers + readers {
		random, banned := rand.New(rand.NewPCG(seed, uint64(i))), map[string]bool{}
		wg.Go(func() {
			for ; ctx.Err() == nil; time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond) {
				if i >= writers {
					w.ask(c.gates[random.IntN(len(c.gates))], w.users[random.IntN(len(w.users))])
					continue
				}
				user := w.users[i*usersAWriter+random.IntN(usersAWriter)]
				banned[user] = !banned[user]
				w.write(c.gates[random.IntN(len(c.gates))], user, banned[user])
				for _, g := range c.gates {
					w.ask(g, user) // The moment after an acknowledgement is when a stale view shows.
				}
			}
		})
	}
	return w
}

func (w *workload) write(g *world, user string, bans bool) {
	path, began := "/v1/sanctions", time.Now()
	if !bans {
		path += "/lift"
	}
	answer, err := g.Try(http.MethodPost, path, sanctionRequest("ban", user, "/"))
	switch {
	case err != nil || answer.Status == 503:
		w.history.wrote(user, write{bans, false, began, time.Now()})
	case answer.Status == 200 || answer.Status == 201:
		w.history.wrote(user, write{bans, true, began, time.Now()})
		w.records.Store(acknowledgement{answer.Text("id"), !bans}, began)
		w.writes.Add(1)
	case answer.Status != 404 && answer.Status != 409:
		w.t.Errorf("%v", answer)
	}
}

func (w *workload) ask(g *world, user string) {
	began := time.Now()
	answer, err := g.Try(http.MethodPost, "/v1/token", tokenRequest("lobby", user))
	switch {
	case err != nil: // The gate was killed.
	case answer.Status == 201 || answer.Status == 403:
		w.history.read(user, reading{answer.Status == 403, began, time.Now()})
		w.verdicts.Add(1)
	case answer.Status == 503 && answer.Header.Get("Retry-After") != "":
		w.outages.Add(1)
	default:
		w.t.Errorf("%v", answer)
	}
}

// awaitWrites waits until more writes have been acknowledged.
func (w *workload) awaitWrites() {
	w.t.Helper()
	want := w.writes.Load() + 2*writers*usersAWriter
	rig.Eventually(w.t, "writes are acknowledged", func() bool { return w.writes.Load() >= want })
}

// awaitRequests waits until more token requests have been answered, in any way.
func (w *workload) awaitRequests() {
	w.t.Helper()
	want := w.verdicts.Load() + w.outages.Load() + 100
	rig.Eventually(w.t, "requests are answered", func() bool { return w.verdicts.Load()+w.outages.Load() >= want })
}

// finish stops the clients, and returns all that went wrong.
func (w *workload) finish() []string {
	w.t.Helper()
	w.stop()
	wrong := w.history.violations()
	conn := w.postgres.Connect(w.database)
	defer func() { _ = conn.Close(context.Background()) }()
	for key := range w.records.Range {
		record, _ := key.(acknowledgement)
		var lifted bool
		err := conn.QueryRow(w.t.Context(), "SELECT lifted_at IS NOT NULL FROM sanctions WHERE id = $1", record.id).Scan(&lifted)
		if err != nil || (record.lifted && !lifted) {
			wrong = append(wrong, fmt.Sprintf("the acknowledged record %+v is missing: %v", record, err))
		}
	}
	return wrong
}

// bannedIn returns who has an open ban in a database.
func (w *workload) bannedIn(database string) []string {
	w.t.Helper()
	conn := w.postgres.Connect(database)
	defer func() { _ = conn.Close(context.Background()) }()
	rows, _ := conn.Query(w.t.Context(), "SELECT user_id FROM sanctions WHERE open AND user_id = ANY($1)", w.users)
	users, err := pgx.CollectRows(rows, pgx.RowTo[string])
	rig.Check(w.t, err)
	return users
}
