// Package gate holds the rules of Gatehouse: users, scopes, sanctions, the
// decision that they lead to, and who may change them.
//
// [Decide] is the one copy of the rules. A [Judge] feeds it with current
// sanctions, and a [Service] is what callers act through. Storage, caching and
// LiveKit lie behind the interfaces declared here, so the package imports no
// driver.
package gate
