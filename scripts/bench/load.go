package main

import (
	"bufio"
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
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
		reader, wanted := bufio.NewReader(conn), []byte(want)
		for i := next.Add(1) - 1; int(i) < len(requests); i = next.Add(1) - 1 {
			_, err := conn.Write(requests[i])
			if err == nil {
				err = readAnswer(reader, wanted)
			}
			rig.Check(b, err)
		}
	})
	return float64(len(requests)) / time.Since(began).Seconds()
}

// readAnswer reads HTTP by hand. The client shares the cores with both servers, so the more
// it costs, the closer to 1 their ratio would seem.
func readAnswer(reader *bufio.Reader, want []byte) error {
	status, err := reader.ReadSlice('\n')
	succeeded := bytes.HasPrefix(status, []byte("HTTP/1.1 2"))
	length := 0
	for line := status; err == nil && len(line) > len("\r\n"); line, err = reader.ReadSlice('\n') {
		if number, found := bytes.CutPrefix(line, []byte("Content-Length: ")); found {
			length, _ = strconv.Atoi(string(bytes.TrimSpace(number))) // Without it, the body is not as wanted.
		}
	}
	if err != nil {
		return err
	}
	body, err := reader.Peek(length)
	if err != nil {
		return err
	}
	if !succeeded || !bytes.Contains(body, want) {
		return fmt.Errorf("a request got %s", body)
	}
	_, err = reader.Discard(length)
	return err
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
	report(measure, fmt.Sprintf("%.2f of %s", c.ratio, of), fmt.Sprintf("at least %g", target), c.ratio >= target,
		"%.0f a second against %.0f; rounds from %.2f to %.2f", c.subject, c.base, c.least, c.most)
}

// cpuTime returns how long a process has run, by Linux's count in hundredths of a second.
func (b *bench) cpuTime(pid int) time.Duration {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		b.Fatalf("a process's time can be read only on Linux: %v", err)
	}
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	var ticks int64
	for _, field := range fields[11:13] { // In user space, and in the kernel.
		n, err := strconv.ParseInt(field, 10, 64)
		rig.Check(b, err)
		ticks += n
	}
	return time.Duration(ticks) * 10 * time.Millisecond
}
