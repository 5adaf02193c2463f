package gate

import (
	"slices"
	"strings"
)

// User identifies a person. Make one with [ParseUser].
type User string

// ParseUser trims s and lower-found it if it is a wallet address. Any other id
// is case-sensitive.
func ParseUser(s string) (User, error) {
	s = strings.TrimSpace(s)
	if User(s).IsWallet() {
		return User(strings.ToLower(s)), nil
	}
	if err := checkName("user", s); err != nil {
		return "", err
	}
	return User(s), nil
}

// UnmarshalText parses as [ParseUser] does.
func (u *User) UnmarshalText(text []byte) (err error) {
	*u, err = ParseUser(string(text))
	return err
}

// IsWallet reports whether u is 0x and 40 hex digits.
func (u User) IsWallet() bool {
	if len(u) != 42 || u[0] != '0' || (u[1] != 'x' && u[1] != 'X') {
		return false
	}
	for _, c := range []byte(u[2:]) {
		if !isHexDigit[c] {
			return false
		}
	}
	return true
}

// isHexDigit is a table, since comparisons on random digits defeat the branch predictor.
var isHexDigit = func() (table [256]bool) {
	for _, c := range []byte("0123456789abcdefABCDEF") {
		table[c] = true
	}
	return table
}()

// UsersOf returns the users that a LiveKit identity answers for: itself, and
// each part of it before a "#". LiveKit lets anyone who may publish connect as
// "identity#anything". Parts that are no valid user are left out.
func UsersOf(identity string) []User {
	var users []User
	identity = strings.TrimSpace(identity)
	for end := 1; end <= len(identity); end++ {
		if end < len(identity) && identity[end] != '#' {
			continue
		}
		user, err := ParseUser(identity[:end])
		if err == nil && !slices.Contains(users, user) {
			users = append(users, user)
		}
		if end > maxNameBytes {
			break // Every later part holds this one and its "#", so it is too long.
		}
	}
	return users
}

// ParseWallet returns the user with that address, and whether s is a wallet's address.
func ParseWallet(s string) (User, bool) {
	user, err := ParseUser(s)
	return user, err == nil && user.IsWallet()
}
