// Package gate holds the rules of Gatehouse: users, scopes, sanctions, the decision
// that they lead to, and who may change them. Storage, caching and LiveKit lie behind
// the interfaces [Store], [View] and [Enforcer], so the package imports no driver.
//
// # A token request
//
//  1. token.go: [Service.AdmitFor] checks that the caller may mint for the room.
//  2. judge.go: the [Judge] reads the user's open sanctions from the [View].
//  3. [Decide] admits, admits muted, or refuses. It is the only copy of the
//     rules: the proxy, the enforcer and the status route end here too.
//
// # A ban
//
//  1. issue.go: [Service.Issue] checks the caller's rights and the [SanctionRequest].
//  2. protection.go: it is refused if a role protects the user from this caller.
//  3. link.go and address.go: it is linked to the user's devices, to other accounts on them, and
//     if asked to their addresses.
//  4. service.go: it is written to the [Store] with its [Event]. The [Enforcer]
//     then ends the user's calls while every replica's [View] catches up.
//
// # The other files
//
//   - caller.go and rights.go: who the [Caller] is, and what it may do.
//   - sanction.go, change.go, import.go and status.go: reading, changing, lifting and
//     importing sanctions.
//   - restrict.go, restriction.go and waiting.go: locks and mutes on a whole scope.
//   - visit.go and arrival.go: who has lately been where, and the limit on new users.
//   - warning.go and host.go: warnings that wait for a join, and what an application's hosts do.
//   - report.go and appeal.go: what users send to moderators, and what moderators do with it.
//   - team.go: roles, API keys and worlds.
//   - event.go and feed.go: the log, and reading it as a list, a stream and a feed for webhooks.
//   - jobs.go: the sweep, expiry and the other background jobs.
//   - user.go, scope.go and text.go: parsing what comes from outside.
//   - store.go and enforcer.go: what lies behind the interfaces.
package gate
