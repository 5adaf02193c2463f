package proxy

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"io"
	"iter"
	"net/http"

	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

// Newer clients pack all their parameters into one, join_request. It is read field by field: decoded
// whole, a kilobyte of it could take a hundred megabytes.

// The fields of LiveKit's JoinRequest that the proxy reads.
const (
	metadataField   protowire.Number = 3
	attributesField protowire.Number = 4
	reconnectField  protowire.Number = 7
	sessionField    protowire.Number = 9
)

// unpack returns the encoded JoinRequest, or nil for a parameter that LiveKit will refuse.
func unpack(parameter string) []byte {
	encoded, err := base64.URLEncoding.DecodeString(parameter)
	var wrapped lk.WrappedJoinRequest
	if err != nil || proto.Unmarshal(encoded, &wrapped) != nil {
		return nil
	}
	inner := wrapped.GetJoinRequest()
	if wrapped.GetCompression() == lk.WrappedJoinRequest_GZIP {
		unzipped, err := gzip.NewReader(bytes.NewReader(inner))
		if err != nil {
			return nil
		}
		// LiveKit has the same limit.
		inner, err = io.ReadAll(io.LimitReader(unzipped, http.DefaultMaxHeaderBytes+1))
		if err != nil || len(inner) > http.DefaultMaxHeaderBytes {
			return nil
		}
	}
	return inner
}

// fields yields each field of a message, still encoded, as far as they can be read.
func fields(encoded []byte) iter.Seq2[protowire.Number, []byte] {
	return func(yield func(protowire.Number, []byte) bool) {
		for {
			number, _, length := protowire.ConsumeField(encoded)
			if length < 0 || !yield(number, encoded[:length]) {
				return
			}
			encoded = encoded[length:]
		}
	}
}

// readPacked returns whether the client asks to resume, and which session.
func readPacked(parameter string) (isResuming bool, session string) {
	var wanted []byte
	for number, field := range fields(unpack(parameter)) {
		if number == reconnectField || number == sessionField {
			wanted = append(wanted, field...)
		}
	}
	var join lk.JoinRequest
	_ = proto.Unmarshal(wanted, &join) // LiveKit refuses what cannot be read.
	return join.GetReconnect(), join.GetParticipantSid()
}

// withoutMetadata returns the parameter without the metadata and attributes that it brings along.
func withoutMetadata(parameter string) string {
	var kept []byte
	isChanged := false
	for number, field := range fields(unpack(parameter)) {
		if number == metadataField || number == attributesField {
			isChanged = true
		} else {
			kept = append(kept, field...)
		}
	}
	if !isChanged {
		return parameter
	}
	// It is compressed, or a small request could become a megabyte on its way to LiveKit.
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write(kept) // A buffer takes all.
	_ = zipper.Close()
	wrapped, _ := proto.Marshal(&lk.WrappedJoinRequest{Compression: lk.WrappedJoinRequest_GZIP, JoinRequest: zipped.Bytes()}) // It always encodes.
	return base64.URLEncoding.EncodeToString(wrapped)
}
