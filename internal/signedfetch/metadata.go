package signedfetch

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
)

// The programs that ask a wallet for a signature, as "signer" in the metadata names them.
const (
	SceneSigner    = "decentraland-kernel-scene"
	ExplorerSigner = "dcl:explorer"
	ServerSigner   = "dcl:authoritative-server"
)

// maxMetadataDepth is far beyond what any client nests.
const maxMetadataDepth = 16

// Metadata holds the strings of x-identity-metadata under their folded paths, such
// as "signer" and "realm/servername".
//
// Most clients sign the lower-cased text, so anyone who holds a request can change
// its letter case. Nothing that is read from it may therefore depend on case.
type Metadata map[string]string

// Text returns the string at a lower-case path, or "".
func (m Metadata) Text(path string) string { return m[path] }

// SignedBy reports whether that program asked the wallet for the signature.
func (m Metadata) SignedBy(signer string) bool { return fold(m["signer"]) == signer }

// fold drops letter case and white space.
func fold(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, s)
}

var decoders = sync.Pool{New: func() any { return new(jsontext.Decoder) }}

func parseMetadata(text string) (Metadata, error) {
	m := Metadata{}
	if text == "" || text == "null" {
		return m, nil
	}
	d := decoders.Get().(*jsontext.Decoder) //nolint:forcetypeassert // The pool holds nothing else.
	defer decoders.Put(d)
	d.Reset(bytes.NewBufferString(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	err := errNoObject
	if d.PeekKind() == '{' {
		err = m.read(d, "")
	}
	if errors.Is(err, errTwice) {
		return nil, refuse("%v", err)
	}
	if _, end := d.ReadToken(); err != nil || !errors.Is(end, io.EOF) {
		return nil, refuse("%v", errNoObject)
	}
	return m, nil
}

var (
	errNoObject = errors.New("x-identity-metadata must be a JSON object")
	errTwice    = errors.New("x-identity-metadata has a key twice")
)

// read takes in the value at path. What is no string is noted as empty, and what
// is in a list is passed over.
func (m Metadata) read(d *jsontext.Decoder, path string) error {
	if d.PeekKind() == '[' || d.StackDepth() > maxMetadataDepth {
		return d.SkipValue()
	}
	token, err := d.ReadToken()
	if err != nil {
		return err
	}
	if token.Kind() == '"' {
		m[path] = token.String()
	}
	if token.Kind() != '{' {
		return nil
	}
	if d.StackDepth() > 1 {
		path += "/"
	}
	for {
		name, err := d.ReadToken()
		if err != nil || name.Kind() == '}' {
			return err
		}
		key := path + fold(name.String())
		if _, twice := m[key]; twice {
			return errTwice
		}
		m[key] = ""
		if err := m.read(d, key); err != nil {
			return err
		}
	}
}
