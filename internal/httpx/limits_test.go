package httpx

import (
	"strconv"
	"testing"
)

func TestALimitersMemoryIsBounded(t *testing.T) {
	l := newLimiter("calls", 1e-9, 1)
	for i := range maxLimited + 100 {
		if err := l.take(strconv.Itoa(i)); err != nil {
			t.Fatal(err)
		}
	}
	if l.buckets.Len() != maxLimited || l.take(strconv.Itoa(maxLimited)) == nil {
		t.Fatalf("it remembers %d callers, and must still limit the latest", l.buckets.Len())
	}
}
