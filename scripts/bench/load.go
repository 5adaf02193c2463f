package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
)

const connections = 32

// inParallel calls work for each number below n, on that many workers.
func inParallel(workers, n int, work func(int)) {
	var next atomic.Int64
	var wg sync.WaitGroup
	for range workers {
		wg.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	wg.Wait()
}

// wire returns a request as bytes. They are made before the clock starts, so that
// the client takes as little of the machine as it can.
func wire(method, path string, header http.Header) []byte {
	text := bytes.NewBufferString(method + " " + path + " HTTP/1.1\r\nHost: gate\r\n")
	_ = header.Write(text) // A buffer takes all.
	return append(text.Bytes(), "\r\n"...)
}

// rate sends each request once, and returns how many were answered in a second.
// Every answer must be a success that holds want.
func (b *bench) rate(address string, requests [][]byte, want string) float64 {
	var next atomic.Int64
	runtime.GC()
	began := time.Now()
	inParallel(connections, connections, func(int) {
		conn, err := net.Dial("tcp", address)
		rig.Check(b, err)
		defer func() { _ = conn.Close() }()
		reader, body := bufio.NewReader(conn), &bytes.Buffer{}
		for i := next.Add(1) - 1; int(i) < len(requests); i = next.Add(1) - 1 {
			_, err := conn.Write(requests[i])
			rig.Check(b, err)
			rig.Check(b, readAnswer(reader, body, want))
		}
	})
	return float64(len(requests)) / time.Since(began).Seconds()
}

func readAnswer(reader *bufio.Reader, body *bytes.Buffer, want string) error {
	answer, err := http.ReadResponse(reader, nil)
	if err != nil {
		return err
	}
	defer func() { _ = answer.Body.Close() }()
	body.Reset()
	if _, err := io.Copy(body, answer.Body); err != nil {
		return err
	}
	if answer.StatusCode >= http.StatusMultipleChoices || !bytes.Contains(body.Bytes(), []byte(want)) {
		return fmt.Errorf("a request got %d %s", answer.StatusCode, body)
	}
	return nil
}

// comparison is the median of each side's rates, and of the rounds' ratios.
type comparison struct{ ratio, least, most, subject, base float64 }

// compare gives two servers the same new requests in each round.
func (b *bench) compare(subject, base string, requests func() [][]byte, want string) comparison {
	return compareInRounds(func() (sides [2]func() float64) {
		batch := requests()
		sides[0] = func() float64 { return b.rate(subject, batch, want) }
		sides[1] = func() float64 { return b.rate(base, batch, want) }
		return sides
	})
}

// compareInRounds measures the subject and the base that each round prepares, taking turns
// to go first. A round before those that count warms both.
func compareInRounds(prepare func() [2]func() float64) comparison {
	var ratios, subjects, bases []float64
	for round := range *rounds + 1 {
		sides, rates := prepare(), [2]float64{}
		for turn := range 2 {
			side := (round + turn) % 2
			rates[side] = sides[side]()
		}
		if round > 0 {
			ratios, subjects, bases = append(ratios, rates[0]/rates[1]), append(subjects, rates[0]), append(bases, rates[1])
		}
	}
	return comparison{quantile(ratios, 0.5), quantile(ratios, 0), quantile(ratios, 1), quantile(subjects, 0.5), quantile(bases, 0.5)}
}

func (c comparison) report(measure, of string, target float64) {
	report(measure, fmt.Sprintf("%.2f of %s", c.ratio, of), fmt.Sprintf("at least %.1f", target), c.ratio >= target,
		"%.0f a second against %.0f; rounds from %.2f to %.2f", c.subject, c.base, c.least, c.most)
}
