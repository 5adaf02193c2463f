package cache

import (
	"context"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (r replica) awaitFilter() replica {
	rig.Eventually(r.t, "the filter is current", func() bool { return r.filter.excludes(nil, r.lease.ackedBefore()) })
	return r
}

func TestTheFilterAnswersForUsersWithoutSanctionsThoughRedisIsGone(t *testing.T) {
	s, server := newStore(t), rig.StartRedis(t)
	ban(t, s, "ada")
	source := &faulty{Store: s}
	r := startReplica(t, source, server).warm().awaitFilter()
	server.Kill()
	rig.Eventually(t, "a hundred look-ups reach neither Redis nor the store", func() bool {
		reads := source.reads.Load()
		for _, user := range crowd(100) {
			r.expect(user, "free")
		}
		return source.reads.Load() == reads
	})
	r.expect("ada", "banned")
}

func TestAnAcknowledgedBanHoldsOnAReplicaWhoseFilterIsStuck(t *testing.T) {
	s, server := newStore(t), rig.StartRedis(t)
	writer, reader := startReplica(t, &faulty{Store: s}, server).warm(), startReplica(t, &faulty{Store: s}, server).awaitFilter()
	reader.store.noChanges.Store(true)
	ban(t, s, "ada")
	rig.Check(t, writer.Sync(t.Context()))
	reader.expect("ada", "banned")
	reader.store.noChanges.Store(false)
	reader.awaitFilter().expect("ada", "banned")
}

func TestTheFilterHasEveryUserAndLinkHoweverItLearnedOfThem(t *testing.T) {
	s := newStore(t)
	linked := func(user, alt gate.User) {
		sanction := gate.Sanction{ID: string(user), Kind: gate.Ban, User: user, Scope: "/", IssuedAt: time.Now(), Open: true}
		links := []gate.Link{{BanID: sanction.ID, Subject: alt, Scope: "/"}}
		_, err := s.Write(t.Context(), func(context.Context, gate.Tx) ([]gate.Event, error) {
			return []gate.Event{{Type: gate.EventBan, At: time.Now(), Scope: "/", Sanction: &sanction, Links: links}}, nil
		})
		rig.Check(t, err)
	}
	f := &filter{source: s}
	advanceAndExpect := func(users ...gate.User) {
		t.Helper()
		_, err := f.advance(t.Context())
		rig.Check(t, err)
		head, err := s.Head(t.Context())
		rig.Check(t, err)
		if f.at != head || f.room <= 0 {
			t.Fatalf("the filter is at %v with room for %d, and the log at %v", f.at, f.room, head)
		}
		for _, user := range users {
			if !f.users.TestString(string(user)) {
				t.Errorf("the filter lacks %s", user)
			}
		}
	}
	linked("ada", "ada2")
	advanceAndExpect("ada", "ada2")
	linked("bob", "bob2")
	advanceAndExpect("bob", "bob2")

	f.room = 0
	linked("eve", "eve2")
	advanceAndExpect("ada", "bob2", "eve", "eve2")

	s = newStore(t) // As after a restore.
	f.source = s
	linked("zoe", "zoe2")
	advanceAndExpect("zoe", "zoe2")
}
