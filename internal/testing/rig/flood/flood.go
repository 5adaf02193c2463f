// Package flood is a client that tries to use up the memory of a test's own gate.
package flood

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"net"
	"time"

	"github.com/gorilla/websocket"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// LongHeader and ManyHeaders return the start of a request, whose headers take a megabyte and do not end.
func LongHeader() []byte {
	return append([]byte("GET /rtc HTTP/1.1\r\nHost: gate\r\nX-Padding: "), bytes.Repeat([]byte("x"), 1_000_000)...)
}

// ManyHeaders is [LongHeader] in short lines, each of which takes far more memory than its length.
func ManyHeaders() []byte {
	text := []byte("GET /rtc HTTP/1.1\r\nHost: gate\r\n")
	for i := 0; len(text) < 1_000_000; i++ {
		text = append(text, 'a'+byte(i%26), 'a'+byte(i/26%26), 'a'+byte(i/676%26), 'a'+byte(i/17576%26), ':', '\r', '\n')
	}
	return text
}

// Send opens a connection, and writes as much of the text as the gate takes.
func Send(t rig.T, address string, text []byte) net.Conn {
	conn, err := net.Dial("tcp", address)
	rig.Check(t, err)
	rig.Check(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
	_, _ = conn.Write(text) // The gate may hang up first.
	return conn
}

// HalfMessage returns the first frame of a compressed message, which holds that many bytes so far.
func HalfMessage(t rig.T, size int) []byte {
	var packed bytes.Buffer
	packer, err := flate.NewWriter(&packed, flate.BestCompression)
	rig.Check(t, err)
	_, err = packer.Write(make([]byte, size))
	rig.Check(t, errors.Join(err, packer.Flush()))

	// It is binary, compressed and not final, and has a mask of zeros.
	frame := binary.BigEndian.AppendUint64([]byte{0x42, 0xff}, uint64(packed.Len()))
	return append(append(frame, 0, 0, 0, 0), packed.Bytes()...)
}

// Open opens a signalling socket that may compress, and writes a frame to it. It returns nil and the
// status if the socket is refused.
func Open(t rig.T, url string, frame []byte) (*websocket.Conn, int) {
	dialer := websocket.Dialer{EnableCompression: true, HandshakeTimeout: rig.Patience}
	conn, answer, err := dialer.Dial(url, nil)
	if answer == nil {
		rig.Check(t, err)
	}
	rig.Check(t, answer.Body.Close())
	if err == nil {
		_, _ = conn.NetConn().Write(frame) // The gate may hang up first.
	}
	return conn, answer.StatusCode
}

// Farewell reads until the gate ends a socket, and returns why it has.
func Farewell(conn *websocket.Conn) error {
	err := conn.SetReadDeadline(time.Now().Add(rig.Patience))
	for err == nil {
		_, _, err = conn.NextReader()
	}
	return err
}
