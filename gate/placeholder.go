package gate

import (
	"crypto/md5"  //nolint:gosec // It recognises what clients send, and protects nothing.
	"crypto/sha1" //nolint:gosec // The same.
	"crypto/sha256"
	"fmt"
	"strings"
	"sync"
	"unicode"
)

// placeholders are device ids that many clients send alike, as each is usually spelled. A ban that
// followed one would catch strangers.
var placeholders = []string{
	// No value, as languages print it.
	"", "null", "(null)", "nil", "None", "undefined", "NaN", "true", "false", "-1", "[object Object]", "[object Promise]",
	// No value, in words. Unity's is "n/a", Android's "unknown", and systemd's "uninitialized".
	"n/a", "unknown", "uninitialized", "unavailable", "unsupported", "not available", "not supported", "default", "empty", "error",
	"invalid", "denied", "anonymous", "device_id", "android", "android_id", "localhost",
	// The advertising id of iOS and Android, for a user who has turned tracking off.
	"00000000-0000-0000-0000-000000000000",
	// The hardware address that iOS and Android give to every app, and the one of no hardware.
	"02:00:00:00:00:00", "00:00:00:00:00:00", "ff:ff:ff:ff:ff:ff",
	// An ANDROID_ID that many phones share, the serial number of many others, and emulators' IMEIs.
	"9774d56d682e549c", "0123456789ABCDEF", "DEFACE", "000000000000000", "358240051111110", "004999010640000",
	// Firmware that nobody has filled in: UUIDs, the second in both byte orders, and serial numbers.
	"FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF", "03000200-0400-0500-0006-000700080009", "00020003-0004-0005-0006-000700080009",
	"12345678-1234-5678-90AB-CDDEEFAABBCC", "To Be Filled By O.E.M.", "Default string", "System Serial Number",
	"Base Board Serial Number", "Not Specified", "Not Applicable", "Not Settable", "Not Present", "123456789", "1234567890",
	// Zeros, for their hashes.
	"0", "000000000000", "0000000000000000", "00000000000000000000000000000000",
}

// placeholderIDs holds the placeholders and their hashes, in lower case. Clients often hash an id
// before they send it: Unity on Android sends its MD5.
var placeholderIDs = sync.OnceValue(func() (ids []string) {
	for _, text := range placeholders {
		data := []byte(text)
		hashes := fmt.Sprintf("%x %x %x", md5.Sum(data), sha1.Sum(data), sha256.Sum256(data)) //nolint:gosec // See above.
		ids = append(ids, strings.ToLower(text))
		ids = append(ids, strings.Fields(hashes)...)
	}
	return ids
})

var barePlaceholders = sync.OnceValue(func() map[string]bool {
	bare := map[string]bool{}
	for _, id := range placeholderIDs() {
		bare[bareID(id)] = true
	}
	delete(bare, "1") // It is "-1" without its sign.
	return bare
})

// bareID drops what differs between the spellings of an id: its punctuation and its leading zeros.
func bareID(id string) string {
	bare := strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII && !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return r
	}, strings.TrimPrefix(id, "0x"))
	return strings.TrimLeft(bare, "0")
}

// isPlaceholder reports whether a lower-cased id is what clients send for no device.
func isPlaceholder(id string) bool { return id == "-1" || barePlaceholders()[bareID(id)] }
