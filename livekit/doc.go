// Package livekit is the gate's side of LiveKit. Each of its types has one job, and its
// files start with the type's name:
//
//   - [Server] calls the room API, and knows how far LiveKit's clock is from the gate's.
//   - [Minter] signs join tokens (token.go).
//   - [Presence] knows who is where, and shares that between replicas.
//   - [Enforcer] makes live rooms agree with the decision, through the room API.
//   - [Proxy] checks and relays signalling, and ends the calls that it relays.
//   - [ServerAPI] passes on the calls of backends and agent workers.
//   - [Webhooks] passes on what LiveKit reports.
//
// permissions.go holds what a mute does to a token or a participant.
package livekit
