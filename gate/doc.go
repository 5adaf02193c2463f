// Package gate holds the rules of Gatehouse: users, scopes, sanctions, the decision
// that they lead to, and who may change them. Storage, caching and LiveKit lie behind
// the interfaces [Store], [View] and [Enforcer], so the package imports no driver.
//
// # A token request
//
//  1. token.go: [Service.AdmitFor] checks that the caller may mint for the room.
//  2. decision_judge.go: the [Judge] reads the user's open sanctions from the [View].
//  3. decision.go: [Decide] admits, admits muted, or refuses. It is the only copy of the
//     rules: the proxy, the enforcer and the status route end here too.
//
// # A ban
//
//  1. sanction_issue.go: [Service.Issue] checks the caller's rights and the [SanctionRequest].
//  2. sanction_protection.go: it is refused if a role protects the user from this caller.
//  3. device_alts.go: it is linked to the user's devices, and to other accounts on them.
//  4. service_commit.go: it is written to the [Store] with its [Event]. The [Enforcer]
//     then ends the user's calls while every replica's [View] catches up.
//
// # The other files
//
// A file's prefix is its subject:
//
//   - access_: who the [Caller] is, and what it may do.
//   - sanction_: issuing, lifting, changing, importing, reading and expiring sanctions.
//   - report_, appeal_: what users send to moderators, and what moderators do with it.
//   - team_: roles, API keys and worlds.
//   - device_: the devices that users are seen with.
//   - event_: the log, as a list, a stream and a feed for webhooks.
//   - service_: what all changes share, and the background jobs.
//
// user.go, scope.go, room.go, duration.go and text.go parse what comes from outside, and
// rules.go reads users and scopes out of an application's own names.
package gate
