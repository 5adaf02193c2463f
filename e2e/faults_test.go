package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

var (
	soak     = flag.Duration("soak", 0, "how long to go on drawing faults, after each has run once")
	seedFlag = flag.Uint64("seed", 1, "seed of the faults and the clients, or 0 for a new one")
)

// fault breaks something while a workload runs, and mends it.
type fault struct {
	name string
	// mayRefuse is whether it takes the store away, so that a 503 can be right.
	mayRefuse bool
	inject    func(*workload)
}

var redisFaults = []fault{
	{"Redis flushed", false, func(w *workload) {
		for range 3 {
			w.redis.Do("FLUSHALL")
			w.awaitRequests()
		}
	}},
	{"Redis killed", false, func(w *workload) { w.redis.Kill(); w.awaitWrites(); w.redis.Start() }},
	{"Redis frozen", false, func(w *workload) { w.redis.Freeze(); w.awaitWrites(); w.redis.Thaw() }},
	{"Redis full", false, func(w *workload) {
		w.redis.Do("CONFIG", "SET", "maxmemory", "1")
		w.awaitWrites()
		w.redis.Do("CONFIG", "SET", "maxmemory", "0")
	}},
	{"Redis restarted from an old snapshot", false, func(w *workload) {
		w.redis.Do("SAVE")
		w.awaitWrites()
		w.redis.Kill()
		w.redis.Start()
	}},
	{"Redis cut off from one replica", false, func(w *workload) { w.link.Cut(); w.awaitWrites(); w.link.Mend() }},
	{"Redis and PostgreSQL down", true, func(w *workload) {
		w.redis.Kill()
		w.postgres.Crash()
		w.awaitRequests()
		w.postgres.Start()
		w.redis.Start()
	}},
	{"Redis flushed during a raid and an import", false, flushInRaid},
	{"a gate killed between the commit and the cache", false, killAfterCommit},
	{"the gates killed in the middle of a rebuild", false, killInRebuild},
}

var storeFaults = []fault{
	{"PostgreSQL stopped", true, func(w *workload) { w.postgres.Shutdown(); w.awaitRequests(); w.postgres.Start() }},
	{"PostgreSQL crashed and restarted", true, func(w *workload) { w.postgres.Crash(); w.postgres.Start() }},
	{"PostgreSQL frozen", true, func(w *workload) {
		w.postgres.Freeze()
		w.gates[0].Get("/v1/sanctions").Expect(503)
		w.awaitRequests()
		w.postgres.Thaw()
	}},
	{"a gate frozen", true, func(w *workload) {
		w.gates[0].Freeze()
		user := w.users[0] + "-meanwhile"
		w.write(w.gates[1], user, true)
		w.gates[0].Thaw()
		w.ask(w.gates[0], user)
	}},
	{"the database restored from an older backup", true, func(w *workload) {
		dump, backup := filepath.Join(w.t.TempDir(), "dump"), w.postgres.NewDatabase()
		w.pgTool("pg_dump", "--format=custom", "--file", dump, w.postgres.URL(w.database))
		w.pgTool("pg_restore", "--dbname", w.postgres.URL(backup), dump)
		w.awaitWrites()
		w.swapIn(backup)
	}},
	{"the database replaced by another", true, func(w *workload) {
		other := w.postgres.NewDatabase()
		g := newGate(w.t, w.gates[0].livekit.LiveKitConfig, rig.Settings{"GATEHOUSE_STORE": w.postgres.URL(other)})
		g.Start()
		g.Post("/v1/sanctions", sanctionRequest("ban", w.users[0], "/")).Expect(201)
		g.Stop()
		w.swapIn(other)
	}},
}

// flushInRaid has the workload's writes share their transactions with many others.
func flushInRaid(w *workload) {
	var wg sync.WaitGroup
	var items []object
	for i := range 100 {
		raider := fmt.Sprint(w.users[0], "-raider-", i)
		items = append(items, sanctionRequest("ban", raider+"-listed", "/"))
		wg.Go(func() {
			w.write(w.gates[i%2], raider, true)
			w.ask(w.gates[1-i%2], raider)
		})
	}
	w.redis.Do("FLUSHALL")
	w.gates[0].Post("/v1/import", object{"items": items}).Expect(200, "imported=100")
	w.gates[1].ask("lobby", w.users[0]+"-raider-99-listed").Expect(403)
	wg.Wait()
}

func killAfterCommit(w *workload) {
	victim, user := w.gates[1], w.users[0]+"-unacknowledged"
	w.redis.Do("CLIENT", "PAUSE", rig.Patience.Milliseconds(), "WRITE")
	done := make(chan struct{})
	go func() {
		defer close(done)
		w.write(victim, user, true)
	}()
	rig.Eventually(w.t, "the ban is committed", func() bool { return w.gates[0].Get("/v1/sanctions?user="+user).Field("total").Int() == 1 })
	victim.Kill()
	<-done
	equal(w.t, "Redis has the ban", w.redis.Do("HEXISTS", viewKey, "u:"+user), any(int64(0)))
	w.redis.Do("CLIENT", "UNPAUSE")
	w.startGates()
	for _, g := range w.gates {
		g.ask("lobby", user).Expect(403)
	}
}

func killInRebuild(w *workload) {
	var items []object
	for i := range 1000 {
		items = append(items, sanctionRequest("ban", fmt.Sprint("crowd-", i), "/"))
	}
	w.gates[0].Post("/v1/sanctions/batch", object{"items": items}).Expect(200)
	building := func() bool {
		return strings.HasPrefix(w.redis.Client.HGet(w.t.Context(), viewKey, "position").Val(), "building")
	}
	rig.Eventually(w.t, "a rebuild is caught under way", func() bool {
		w.redis.Do("CLIENT", "UNPAUSE")
		w.redis.Do("FLUSHALL")
		for deadline := time.Now().Add(time.Second); !building() && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		w.redis.Do("CLIENT", "PAUSE", rig.Patience.Milliseconds(), "WRITE")
		return building()
	})
	for _, g := range w.gates {
		g.Kill()
	}
	w.redis.Do("CLIENT", "UNPAUSE")
	w.startGates()
	w.gates[1].ask("lobby", "crowd-999").Expect(403)
}

func (w *workload) pgTool(name string, args ...string) {
	w.t.Helper()
	if output, err := exec.Command(rig.PostgresTool(w.t, name), args...).CombinedOutput(); err != nil {
		w.t.Fatalf("%s: %v\n%s", name, err, output)
	}
}

// swapIn puts another database in the place of the gates' own. To the history that
// is a write of each user's state in it, acknowledged once the gates have noticed.
func (w *workload) swapIn(other string) {
	banned, began := w.bannedIn(other), time.Now()
	w.postgres.Exec("postgres", "DROP DATABASE "+w.database+" WITH (FORCE)", "ALTER DATABASE "+other+" RENAME TO "+w.database)
	swapped := time.Now()
	for _, g := range w.gates {
		rig.Eventually(w.t, "the gate writes to it", func() bool { return g.Post("/v1/sanctions", sanctionRequest("warning", "nobody", "/")).Status == 201 })
	}
	for _, user := range w.users {
		w.history.wrote(user, write{slices.Contains(banned, user), true, began, time.Now()})
	}
	w.awaitWrites()
	for record, value := range w.records.Range {
		if at, _ := value.(time.Time); at.Before(swapped) {
			w.records.Delete(record) // Losing it is what a restore means.
		}
	}
}

// endure runs each fault once under a workload, and then random ones during a soak.
func (c *cluster) endure(faults []fault) {
	seed := *seedFlag
	if seed == 0 {
		seed = rand.Uint64()
	}
	c.t.Logf("seed %d", seed)
	random := rand.New(rand.NewPCG(seed, 0))
	var writes, verdicts int64
	for n, until := 0, time.Now().Add(*soak); n < len(faults) || time.Now().Before(until); n++ {
		f := faults[random.IntN(len(faults))]
		if n < len(faults) {
			f = faults[n]
		}
		w := c.work(random.Uint64())
		w.awaitRequests()
		f.inject(w)
		c.awaitWell()
		w.awaitWrites()
		if wrong := w.finish(); len(wrong) > 0 {
			c.t.Fatalf("with %s, %d things went wrong, such as: %s", f.name, len(wrong), wrong[0])
		}
		if outages := w.outages.Load(); outages > 0 && !f.mayRefuse {
			c.t.Fatalf("with %s, %d requests got a 503 that the store could have answered", f.name, outages)
		}
		writes, verdicts = writes+w.writes.Load(), verdicts+w.verdicts.Load()
		c.t.Logf("%s: right; %d writes and %d verdicts so far", f.name, writes, verdicts)
	}
}

func TestNoWrongAnswerUnderFaultsOfRedis(t *testing.T) {
	t.Parallel()
	startRedisCluster(t).endure(redisFaults)
}

func TestNoWrongAnswerUnderFaultsOfPostgres(t *testing.T) {
	t.Parallel()
	startRedisCluster(t).endure(storeFaults)
}

func TestNoWrongAnswerWithoutRedis(t *testing.T) {
	t.Parallel()
	startFrailCluster(t, built, built, nil).endure(storeFaults)
}

func TestNoWrongAnswerWhenSentinelFailsOver(t *testing.T) {
	t.Parallel()
	master := rig.StartRedis(t, "--repl-diskless-sync-delay", "0")
	replica := rig.StartRedis(t, "--repl-diskless-sync-delay", "0", "--replicaof", "127.0.0.1", fmt.Sprint(master.Port))
	linked := func() bool {
		return strings.Contains(replica.Client.Info(t.Context(), "replication").Val(), "master_link_status:up")
	}
	rig.Eventually(t, "the replica is linked", linked)
	sentinel := startSentinel(t, master.Port, "")
	settings := rig.Settings{"GATEHOUSE_REDIS_URL": sentinel.URL(), "GATEHOUSE_REDIS_SENTINEL_MASTER": "main"}
	startCluster(t, settings, settings).endure([]fault{{"a failover to a replica that is behind", false, func(w *workload) {
		rig.Eventually(t, "Sentinel sees the replica linked", func() bool {
			return linked() && strings.Contains(fmt.Sprint(sentinel.Do("SENTINEL", "REPLICAS", "main")), "master-link-status:ok")
		})
		master.Do("ACL", "SETUSER", "default", "-psync", "-sync") // Replication breaks from here on.
		master.Do("CLIENT", "KILL", "TYPE", "replica")
		w.awaitWrites()
		master.Kill()
		rig.Eventually(t, "the replica is promoted", func() bool {
			return strings.Contains(fmt.Sprint(sentinel.Do("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "main")), fmt.Sprint(replica.Port))
		})
		master, replica = replica, master
		replica.Start()
		replica.Do("REPLICAOF", "127.0.0.1", master.Port)
	}}})
}

func TestTheCheckerCatchesABrokenCache(t *testing.T) {
	t.Parallel()
	c := startRedisCluster(t)
	w := c.work(1)
	// This Redis loses entries and keeps the position that stands for them.
	rig.Eventually(t, "the checker objects", func() bool {
		for _, user := range w.users {
			c.redis.Do("HDEL", viewKey, "u:"+user)
		}
		return len(w.history.violations()) > 0
	})
	c.postgres.Exec(c.database, "DELETE FROM sanctions")
	wrong := strings.Join(w.finish(), "\n")
	if !strings.Contains(wrong, "a token after an acknowledged ban") || !strings.Contains(wrong, "is missing") {
		t.Fatalf("the checker found only: %s", wrong)
	}
}

func TestWithTheStoreDownTheCacheAnswersAndWithBothDownNoCallDrops(t *testing.T) {
	t.Parallel()
	redis := rig.StartRedis(t)
	settings := rig.Settings{"GATEHOUSE_REDIS_URL": redis.URL(), "GATEHOUSE_SWEEP_INTERVAL": "100ms"}
	c := startFrailCluster(t, settings, settings)
	a, b := c.gates[0], c.gates[1]
	listener, speaker := a.join("lobby", "listener"), b.join("lobby", "speaker")
	speaker.Speak()
	a.issue("ban", "ada", "/")

	c.postgres.Freeze()
	for _, g := range c.gates {
		g.Post("/v1/sanctions", sanctionRequest("warning", "bob", "/")).Expect(503)
		g.ask("lobby", "ada").Expect(403)
		g.ask("lobby", "bob").Expect(201)
		g.Get("/readyz").Expect(200, "source=cache")
	}
	a.lurk("lobby", "bob")
	b.As().Get("/rtc/validate?access_token=" + a.admin.Token("lobby", "ada")).Expect(403)

	redis.Freeze()
	for _, g := range c.gates {
		equal(t, "Retry-After", g.ask("lobby", "bob").Expect(503, "code=unavailable").Header.Get("Retry-After"), "1")
		g.Do(http.MethodGet, "/readyz", nil).Expect(503)
		g.Get("/healthz").Expect(200)
		rig.Eventually(t, "a sweep cannot decide", func() bool { return g.Metric("gatehouse_enforcement_failures_total", "action=decide") > 0 })
	}
	listener.AwaitSound("speaker")
	redis.Thaw()
	c.postgres.Thaw()
	c.awaitWell()
	equal(t, "the call went on", listener.Connected() && speaker.Connected() && listener.Resumed()+speaker.Resumed() == 0, true)
}
