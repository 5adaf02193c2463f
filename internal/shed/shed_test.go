package shed

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

func hold(b *Budget, holder string, bytes int) *Account {
	a := b.Open(func() {})
	a.Begin()
	_ = a.Hold(holder, bytes) // The test asks the account.
	return a
}

func TestAnHonestRequestOutlivesSmallerOnesThatAreLeftUnfinished(t *testing.T) {
	for name, holderOf := range map[string]func(int) string{
		"under many names": func(i int) string { return fmt.Sprint(i) },
		"behind its proxy": func(int) string { return "honest" },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				shed := 0
				b := NewBudget(1000, func() { shed++ })
				for i := range 100 {
					hold(b, holderOf(i), 10)
				}
				time.Sleep(time.Second)
				if hold(b, "honest", 200).IsShed() || shed != 20 {
					t.Fatalf("%d accounts were shed, want 20 of the small ones", shed)
				}
			})
		})
	}
}

func TestASlowHonestRequestOutlivesAFloodThatKeepsStartingOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := NewBudget(1000, func() {})
		honest := hold(b, "honest", 200)
		time.Sleep(time.Second)
		for range 100 {
			hold(b, "flood", 100)
		}
		if honest.IsShed() {
			t.Fatal("the honest request was shed")
		}
	})
}

func TestTheBudgetIsKeptAndAllComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := NewBudget(100, func() {})
		held := map[*Account]int{}
		accounts := make([]*Account, 6)
		for i := range accounts {
			accounts[i] = b.Open(func() { delete(held, accounts[i]) })
		}
		for range 20 {
			a := accounts[rapid.IntRange(0, 5).Draw(t, "account")]
			bytes := rapid.IntRange(0, 120).Draw(t, "bytes")
			if a.Hold(rapid.SampledFrom([]string{"", "ada", "bob"}).Draw(t, "holder"), bytes) == nil {
				held[a] = bytes
			}
			total := 0
			for _, bytes := range held {
				total += bytes
			}
			if total > 100 || total != b.used {
				t.Fatalf("the accounts hold %d, and the budget counts %d", total, b.used)
			}
		}
		for _, a := range accounts {
			a.Release()
		}
		if b.used != 0 || len(b.byHolder) != 0 {
			t.Fatalf("%d bytes and %d holders are left", b.used, len(b.byHolder))
		}
	})
}
