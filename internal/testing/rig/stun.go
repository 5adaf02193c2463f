package rig

import (
	"net"

	"github.com/pion/stun/v4"
)

// startSTUN runs a STUN server on loopback until t ends, and returns its address.
//
// A client gathers candidates until its STUN server answers, or else for five seconds. The Go
// SDK has a data race if it resumes a call meanwhile.
func startSTUN(t T) string {
	t.Helper()
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	Check(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	go func() {
		packet := make([]byte, 1500)
		for {
			size, client, err := socket.ReadFromUDP(packet)
			if err != nil {
				return
			}
			var request stun.Message
			if stun.Decode(packet[:size], &request) != nil {
				continue
			}
			answer := stun.MustBuild(stun.NewTransactionIDSetter(request.TransactionID), stun.BindingSuccess,
				&stun.XORMappedAddress{IP: client.IP, Port: client.Port})
			_, _ = socket.WriteToUDP(answer.Raw, client) // The client may have gone.
		}
	}()
	return socket.LocalAddr().String()
}
