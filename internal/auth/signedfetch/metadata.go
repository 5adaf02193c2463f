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

// Metadata holds the strings in the JSON of x-identity-metadata. Each is under its path, in
// lower case and without white space, such as "signer" and "realm/servername".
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
	if d.PeekKind() != '{' {
		return nil, refuse("%v", errNoObject)
	}
	err := m.read(d, "")
	if errors.Is(err, errDuplicateKey) {
		return nil, refuse("%v", err)
	}
	if err != nil {
		return nil, refuse("%v", errNoObject)
	}
	// Nothing may follow the object.
	if _, err := d.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, refuse("%v", errNoObject)
	}
	return m, nil
}

var (
	errNoObject     = errors.New("x-identity-metadata must be a JSON object")
	errDuplicateKey = errors.New("x-identity-metadata has a key twice")
)

// read adds the decoder's next value to m, under path. A value that is not a string is stored
// as "", so that a second use of its key is still noticed. The contents of lists are skipped.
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
			return errDuplicateKey
		}
		m[key] = ""
		if err := m.read(d, key); err != nil {
			return err
		}
	}
}
