package main

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

const (
	// A raided world has this many rooms, each with ten participants of whom one is a regular.
	raidedRooms, raidedRoomSize = 100, 10
	restrictionsInForce         = 1000
	refusedASecond              = 500
	rejoins                     = 101
)

var withAddresses = rig.Settings{"GATEHOUSE_TRUSTED_PROXIES": "127.0.0.1"}

// locks measures restrictions, on a LiveKit of its own with two replicas.
func (b *bench) locks() {
	r := &roomsBench{bench: b, server: rig.NewLiveKit(b, rig.NewLiveKitConfig(b))}
	r.server.Start()
	defer r.server.Kill()
	r.admin = call.NewAdmin(b, r.server.LiveKitConfig)
	gates := r.startReplicas(withAddresses)
	r.lockAgainstRemovals(gates)
	r.rejoinDuringRefusals(gates)
	gates.stop()
	r.ratesWithRestrictions()
}

type seat struct {
	room, user string
	socket     *call.Socket
}

// seat connects that many users to each room of a world, through the two replicas in turn.
func (r *roomsBench) seat(gates replicas, world string, perRoom int) []seat {
	seats := make([]seat, raidedRooms*perRoom)
	inParallel(4, len(seats), func(i int) {
		room, user := fmt.Sprintf("%s/%d", world, i%raidedRooms), newAddress()
		through := []*rig.Gate{gates.issuer, gates.holder}[i/raidedRooms%2]
		seats[i] = seat{room, user, call.Open(r, through.ProxyURL(), r.admin.Token(room, user))}
	})
	return seats
}

// clearRaid fills a world with regulars and then with raiders, and times how long remove takes to get those out.
func (r *roomsBench) clearRaid(gates replicas, world string, remove func(raiders []seat, began time.Time)) time.Duration {
	regulars := r.seat(gates, world, 1)
	time.Sleep(time.Second)
	raidBegan := time.Now()
	time.Sleep(time.Second)
	raiders := r.seat(gates, world, raidedRoomSize-1)
	time.Sleep(2 * time.Second)

	began := time.Now()
	remove(raiders, raidBegan)
	for _, raider := range raiders {
		<-raider.socket.Gone()
	}
	took := time.Since(began)
	time.Sleep(time.Second)
	for _, regular := range regulars {
		if !regular.socket.Connected() {
			r.Fatalf("a regular was removed from %s", regular.room)
		}
		regular.socket.Close()
	}
	return took
}

func (r *roomsBench) lockAgainstRemovals(gates replicas) {
	var locks, bare []time.Duration
	for round := range 3 {
		bare = append(bare, r.clearRaid(gates, fmt.Sprint("bare", round), func(raiders []seat, _ time.Time) {
			inParallel(connections, len(raiders), func(i int) { r.admin.Remove(raiders[i].room, raiders[i].user) })
		}))
		world := fmt.Sprint("raided", round)
		locks = append(locks, r.clearRaid(gates, world, func(raiders []seat, began time.Time) {
			lock := rig.Object{"kind": "lock", "scope": "/" + world, "reason": "raid", "lookBack": time.Since(began).Seconds()}
			answer := gates.issuer.Post("/v1/restrictions", lock).Expect(201, fmt.Sprint("regulars=", raidedRooms))
			if !answer.Field("enforcement.pending").Bool() {
				answer.Expect(201, fmt.Sprint("enforcement.removed=", len(raiders)))
			}
		}))
	}
	lock, removals := quantile(locks, 0.5), quantile(bare, 0.5)
	report("a lock removes 900 of 1,000 participants", fmt.Sprintf("%.1f times as long as 900 bare removals", lock.Seconds()/removals.Seconds()),
		"at most 2", lock <= 2*removals, "medians %s and %s; no regular was removed", ms(lock), ms(removals))
}

func tokenFor(room, user, ip string) rig.Object {
	return rig.Object{"room_name": room, "participant_identity": user, "ip": ip}
}

// rejoinDuringRefusals times a regular from asking for a token until LiveKit has accepted the socket.
func (r *roomsBench) rejoinDuringRefusals(gates replicas) {
	rejoin := func() time.Duration {
		began := time.Now()
		token := gates.holder.Post("/v1/token", tokenFor("locked", "regular", "198.51.100.1")).Expect(201).Text("participant_token")
		socket := call.Open(r, gates.holder.ProxyURL(), token)
		defer time.Sleep(20 * time.Millisecond)
		defer socket.Close()
		return time.Since(began)
	}
	median := func() time.Duration {
		times := make([]time.Duration, rejoins)
		for i := range times {
			times[i] = rejoin()
		}
		return quantile(times, 0.5)
	}
	rejoin()
	time.Sleep(time.Second)
	gates.issuer.Post("/v1/restrictions", rig.Object{"kind": "lock", "scope": "/locked", "reason": "raid"}).Expect(201, "regulars=1")
	quiet := median()

	var refused atomic.Int64
	var isOver atomic.Bool
	var newcomers sync.WaitGroup
	began := time.Now()
	newcomers.Go(func() {
		for i := 0; !isOver.Load(); i++ {
			time.Sleep(time.Until(began.Add(time.Duration(i) * time.Second / refusedASecond)))
			newcomers.Go(func() {
				request := tokenFor("locked", newAddress(), fmt.Sprintf("10.0.%d.%d", i>>8&255, i&255))
				gates.holder.Post("/v1/token", request).Expect(403, "code=locked")
				refused.Add(1)
			})
		}
	})
	time.Sleep(gate.MaxWaiting * time.Second / refusedASecond) // By then the waiting list is full.
	raided := median()
	rate := float64(refused.Load()) / time.Since(began).Seconds()
	isOver.Store(true)
	newcomers.Wait()
	report(fmt.Sprintf("a regular's rejoin while %d newcomers a second are refused", refusedASecond),
		fmt.Sprintf("%.1f times that when quiet", raided.Seconds()/quiet.Seconds()), "at most 2", raided <= 2*quiet,
		"medians %s and %s; %.0f were refused a second", ms(raided), ms(quiet), rate)
}

// ratesWithRestrictions compares two new replicas with two others, which have no restriction and use no address.
func (r *roomsBench) ratesWithRestrictions() {
	gates, plain := r.startReplicas(withAddresses), r.startReplicas(nil)
	defer gates.stop()
	defer plain.stop()
	inParallel(connections, restrictionsInForce, func(i int) {
		restriction := rig.Object{"kind": []string{"lock", "mute"}[i%2], "scope": fmt.Sprintf("/world%d/vault%d", i%10, i), "reason": "raid"}
		gates.issuer.Post("/v1/restrictions", restriction).Expect(201)
	})
	admin := http.Header{"Authorization": {"Bearer " + rig.AdminToken}}
	tokens := func() [][]byte {
		requests := make([][]byte, tokensARound)
		for i := range requests {
			user := i % wallets
			body := fmt.Sprintf(`{"room_name":"world%d/stage","participant_identity":"user%d","ip":"10.1.%d.%d"}`, user%10, user, user>>8, user&255)
			header := admin.Clone()
			header.Set("Content-Length", fmt.Sprint(len(body)))
			requests[i] = append(wire(http.MethodPost, "/v1/token", header), body...)
		}
		return requests
	}
	checks := func() [][]byte {
		requests := make([][]byte, statusesARound)
		for i := range requests {
			requests[i] = wire(http.MethodGet, fmt.Sprintf("/v1/users/%s/status?scope=/world%d/stage", newAddress(), i%10), admin)
		}
		return requests
	}
	subject, base := gates.holder.Settings["GATEHOUSE_LISTEN"], plain.holder.Settings["GATEHOUSE_LISTEN"]
	r.compare(subject, base, tokens, "participant_token").report("tokens with 1,000 restrictions in force, and addresses on", "the rate without", 0.95)
	r.compare(subject, base, checks, `"banned":false`).report("ban checks, likewise", "the rate without", 0.95)
}
