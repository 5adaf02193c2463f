package rig

import (
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strconv"

	"github.com/gofrs/flock"
)

// Port reserves a loopback port until t ends. It lies below the range that the
// system hands out, so no outgoing connection takes it while its server restarts,
// and a lock file keeps other runs away from it.
func Port(t T) int {
	t.Helper()
	dir := filepath.Join(os.TempDir(), "gatehouse-ports-"+strconv.Itoa(os.Getuid()))
	Check(t, os.MkdirAll(dir, 0o700))
	for range 1000 {
		port := 20000 + rand.IntN(12000)
		lock := flock.New(filepath.Join(dir, strconv.Itoa(port)))
		if locked, _ := lock.TryLock(); locked && Free("tcp", port) && Free("udp", port) {
			t.Cleanup(func() { _ = lock.Unlock() })
			return port
		}
		_ = lock.Unlock()
	}
	t.Fatalf("found no free port")
	return 0
}

// Free reports whether a loopback port of "tcp" or "udp" can be listened on.
func Free(network string, port int) bool {
	var socket io.Closer
	var err error
	if network == "udp" {
		socket, err = net.ListenPacket(network, Address(port))
	} else {
		socket, err = net.Listen(network, Address(port))
	}
	return err == nil && socket.Close() == nil
}

// Address is a port on loopback.
func Address(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }
