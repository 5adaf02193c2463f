// Package livekit is the gate's side of LiveKit, for Go programs that build a gate of their own.
//
//   - [Server] calls the room API, and knows how far LiveKit's clock is from the gate's.
//   - [Minter] signs join tokens.
//   - [Presence] knows who is where, and shares that between replicas.
//   - [Enforcer] makes live rooms agree with the decision.
//   - [Proxy] checks and relays signalling, and ends the calls that it relays.
//   - [ServerAPI] passes on the calls of backends and agent workers.
//   - [Webhooks] passes on what LiveKit reports.
//
// Each is a front for a package under internal/live, where the work is done.
package livekit
