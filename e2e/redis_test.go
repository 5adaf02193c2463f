package e2e

import (
	"fmt"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
)

func awaitCache(t *testing.T, g *rig.Gate) {
	t.Helper()
	rig.Eventually(t, "the cache answers", func() bool { return g.Get("/readyz").Text("source") == "cache" })
}

func TestAWarmCacheAnswersWithoutTheStore(t *testing.T) {
	for _, view := range []string{"memory", "redis"} {
		t.Run(view, func(t *testing.T) {
			settings := rig.Settings{}
			if view == "redis" {
				settings["GATEHOUSE_REDIS_URL"] = rig.StartRedis(t).URL()
			}
			w := start(t, settings)
			w.issue("ban", "ada", "/")
			awaitCache(t, w.Gate)
			fromCache := w.Metric("gatehouse_lookups_total", "source=cache")
			for i := range 20 {
				w.ask("lobby", fmt.Sprint("never-seen-", i)).Expect(201)
				w.ask("lobby", "ada").Expect(403)
			}
			equal(t, "answers of the cache", w.Metric("gatehouse_lookups_total", "source=cache"), fromCache+40)
			equal(t, "answers of the store", w.Metric("gatehouse_lookups_total", "source=store"), 0)
		})
	}
}

func TestAFlushedOrDeadRedisLetsNoBannedUserIn(t *testing.T) {
	redis := rig.StartRedis(t)
	w := start(t, rig.Settings{"GATEHOUSE_REDIS_URL": redis.URL()})
	w.issue("ban", "ada", "/")
	for range 20 {
		redis.Do("FLUSHALL")
		w.ask("lobby", "ada").Expect(403)
	}
	awaitCache(t, w.Gate)
	w.ask("lobby", "ada").Expect(403)

	redis.Kill()
	w.ask("lobby", "ada").Expect(403)
	w.issue("ban", "bob", "/")
	w.Stop()
	w.Start()
	w.ask("lobby", "bob").Expect(403)
	w.ask("lobby", "eve").Expect(201)
	redis.Start()
	awaitCache(t, w.Gate)
	w.ask("lobby", "bob").Expect(403)
}
