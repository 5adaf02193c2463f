package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strconv"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (b *bench) scale() {
	many := 10 * *bans
	large := b.startGate(many)
	defer large.Stop()
	b.compare(large.Settings["GATEHOUSE_LISTEN"], b.gate.Settings["GATEHOUSE_LISTEN"], statusRequests, notBanned).
		report(fmt.Sprintf("the same at %d bans", many), fmt.Sprintf("the rate at %d", *bans), 0.9)

	small, _, _ := b.rebuild(b.gate, *bans)
	took, megabytes, answers := b.rebuild(large, many)
	growth := took.Seconds() / small.Seconds()
	report(fmt.Sprintf("rebuilding Redis with %d bans: time", many), fmt.Sprintf("%.1f times a tenth of them", growth), "linear, so about 10", growth <= 13,
		"%.1f s against %.1f s; %d answers meanwhile, all right", took.Seconds(), small.Seconds(), answers)
	report("the same: the gate's peak memory", fmt.Sprintf("%d MB", megabytes), "under 150 MB", megabytes < 150, "")

	const path = "/v1/sanctions?active=true"
	next := path + "&cursor=" + large.Get(path).Expect(200).Text("nextCursor")
	smallNext := path + "&cursor=" + b.gate.Get(path).Expect(200).Text("nextCursor")
	page, smallPage := medianTime(func() { large.Get(next).Expect(200) }), medianTime(func() { b.gate.Get(smallNext).Expect(200) })
	report(fmt.Sprintf("a further page of %d records", many), fmt.Sprintf("%.1f times that of a tenth", page.Seconds()/smallPage.Seconds()), "at most 2", page <= 2*smallPage,
		"%s; the first page, which counts the total, %s", ms(page), ms(medianTime(func() { large.Get(path).Expect(200) })))

	viewBytes := b.viewBytes(large)
	report(fmt.Sprintf("the view in Redis, for %d bans", many), fmt.Sprintf("%d MB", viewBytes/1e6), "at most 170 MB", viewBytes <= 170*int64(many),
		"%d bytes a ban", viewBytes/int64(many))
}

func medianTime(do func()) time.Duration {
	times := make([]time.Duration, 21)
	for i := range times {
		began := time.Now()
		do()
		times[i] = time.Since(began)
	}
	return quantile(times, 0.5)
}

func viewKey(g *rig.Gate) string { return g.Settings["GATEHOUSE_REDIS_PREFIX"] + "view:2" }

// viewBytes returns by how much Redis's memory shrinks without the view. MEMORY USAGE would
// leave out some of the allocator's rounding.
func (b *bench) viewBytes(g *rig.Gate) int64 {
	used := func() int64 {
		bytes, err := strconv.ParseInt(b.redis.Client.InfoMap(context.Background(), "memory").Item("Memory", "used_memory"), 10, 64)
		rig.Check(b, err)
		return bytes
	}
	g.Stop()
	with := used()
	b.redis.Do("DEL", viewKey(g))
	return with - used()
}

// rebuild takes the view from a gate that has just started, and checks its answers
// until it has built another.
func (b *bench) rebuild(g *rig.Gate, n int) (took time.Duration, megabytes, answers int) {
	g.Stop()
	g.Start()
	b.redis.Do("UNLINK", viewKey(g))
	began := time.Now()
	for ; g.Get("/readyz").Text("source") != "cache"; time.Sleep(5 * time.Millisecond) {
		g.Get("/users/"+bannedAddress(rand.IntN(n))+"/bans").Expect(200, "data.isBanned=true")
		g.Get("/users/"+newAddress()+"/bans").Expect(200, "data.isBanned=false")
		answers += 2
	}
	took = time.Since(began)
	if entries := b.redis.Client.HLen(context.Background(), viewKey(g)).Val(); int(entries) <= n {
		b.Fatalf("the rebuilt view has %d entries", entries)
	}
	return took, b.peakBytes(g) / 1e6, answers
}

// peakBytes returns the largest that a gate's resident memory has been.
func (b *bench) peakBytes(g *rig.Gate) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", g.PID()))
	if err != nil {
		b.Fatalf("peak memory can be read only on Linux: %v", err)
	}
	kibibytes, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	rig.Check(b, err)
	return kibibytes << 10
}
