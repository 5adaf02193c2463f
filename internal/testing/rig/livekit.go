package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// LiveKitConfig is what varies between LiveKit servers.
type LiveKitConfig struct {
	Port, UDPPort int
	Key, Secret   string
	// OtherKeys are further keys, with their secrets.
	OtherKeys map[string]string
	// Webhooks are the URLs that it reports to.
	Webhooks []string
	// More is further YAML for the top level of its configuration.
	More string
}

// NewLiveKitConfig returns the configuration of a server on free ports.
func NewLiveKitConfig(t T) LiveKitConfig {
	return LiveKitConfig{Port: Port(t), UDPPort: Port(t), Key: "testkey", Secret: "a-secret-for-tests-of-32-or-more-characters"}
}

// URL is where clients and the room API reach the server.
func (c LiveKitConfig) URL() string { return "ws://" + Address(c.Port) }

// LiveKit is a real LiveKit server.
type LiveKit struct {
	*Process
	LiveKitConfig
}

// liveKitYAML keeps the server on loopback. Without stun_servers it would hand
// public STUN hosts to its clients.
const liveKitYAML = `port: %d
bind_addresses: [127.0.0.1]
rtc:
  tcp_port: 0
  udp_port: %d
  node_ip: 127.0.0.1
  use_external_ip: false
  use_ice_lite: true
  enable_loopback_candidate: true
  stun_servers: [%q]
  interfaces: {includes: [lo, lo0]}
logging: {level: warn}
keys: %s
webhook: {api_key: %q, urls: %s}
%s
`

// NewLiveKit describes a server, and does not start it.
func NewLiveKit(t T, c LiveKitConfig) *LiveKit {
	t.Helper()
	keys := map[string]string{c.Key: c.Secret}
	for key, secret := range c.OtherKeys {
		keys[key] = secret
	}
	keysJSON, _ := json.Marshal(keys) // Strings always encode.
	urlsJSON, _ := json.Marshal(append([]string{}, c.Webhooks...))
	path := filepath.Join(t.TempDir(), "livekit.yaml")
	yaml := fmt.Appendf(nil, liveKitYAML, c.Port, c.UDPPort, startSTUN(t), keysJSON, c.Key, urlsJSON, c.More)
	Check(t, os.WriteFile(path, yaml, 0o600))
	ready := func() bool { return Answers("http://" + Address(c.Port)) }
	return &LiveKit{NewProcess(t, ready, LiveKitProgram(t), "--config", path), c}
}

// LiveKitProgram returns the one that LIVEKIT_SERVER names, or else livekit-server.
func LiveKitProgram(t T) string {
	t.Helper()
	program, err := filepath.Abs(Tool(t, cmp.Or(os.Getenv("LIVEKIT_SERVER"), "livekit-server")))
	Check(t, err)
	return program
}
