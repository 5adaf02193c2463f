package httpx

import (
	"bytes"
	"errors"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
)

var (
	// Encoding holds the options with which every answer is written.
	Encoding = json.JoinOptions(jsontext.AllowInvalidUTF8(true), json.Deterministic(true))
	strict   = json.RejectUnknownMembers(true)
)

// Every JSON answer shares these header values, which saves allocating them each time.
var (
	jsonType = []string{"application/json"}
	noSniff  = []string{"nosniff"}
	noStore  = []string{"no-store"}
)

// BeginJSON sets the headers of a JSON answer.
func BeginJSON(w http.ResponseWriter) {
	h := w.Header()
	h["Content-Type"] = jsonType
	h["X-Content-Type-Options"] = noSniff
	h["Cache-Control"] = noStore
}

// WriteJSON answers with value. It fails only if value cannot be encoded. A failed write is
// ignored, because it means that the client has gone.
func WriteJSON(w http.ResponseWriter, status int, value any) error {
	body := buffers.Get().(*bytes.Buffer) //nolint:forcetypeassert // The pool holds nothing else.
	body.Reset()
	if err := json.MarshalWrite(body, value, Encoding); err != nil {
		return err
	}
	body.WriteByte('\n')
	BeginJSON(w)
	w.WriteHeader(status)
	_, _ = w.Write(body.Bytes())
	if body.Cap() <= maxBody {
		buffers.Put(body)
	}
	return nil
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Decode reads a JSON object into the struct at target. Names are case-sensitive,
// an unknown or repeated one is refused, and a field whose tag lacks omitzero is
// required. Its errors name the field.
func Decode(body []byte, target any) error {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF")))
	if !bytes.HasPrefix(body, []byte("{")) {
		return gate.Errorf(gate.Invalid, "the body must be a JSON object")
	}
	if err := json.Unmarshal(body, target, strict); err != nil {
		return explain(err)
	}
	for field, value := range reflect.ValueOf(target).Elem().Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		required := !field.Anonymous && options != "omitzero"
		if required && value.IsZero() {
			return gate.Errorf(gate.Invalid, "%s is required", name)
		}
	}
	return nil
}

// explain turns an error of the JSON decoder into one that tells the caller what to correct.
func explain(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return explainSyntax(syntax)
	}
	semantic, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return gate.Errorf(gate.Invalid, "the body is not valid JSON")
	}
	field := fieldOf(semantic.JSONPointer)
	if _, ours := errors.AsType[*gate.Error](err); ours {
		return NameField(field, err)
	}
	if errors.Is(err, json.ErrUnknownName) {
		return gate.Errorf(gate.Invalid, "field %.60q is unknown", field)
	}
	return gate.Errorf(gate.Invalid, "%.60s must be %s", field, describeType(semantic.GoType))
}

func explainSyntax(err *jsontext.SyntacticError) error {
	if errors.Is(err, jsontext.ErrDuplicateName) {
		return gate.Errorf(gate.Invalid, "field %.60q is given twice", fieldOf(err.JSONPointer))
	}
	where := "at byte " + strconv.FormatInt(err.ByteOffset, 10)
	if err.JSONPointer != "" {
		where += ", in " + fieldOf(err.JSONPointer)
	}
	return gate.Errorf(gate.Invalid, "the body is not valid JSON %.100s: %v", where, err.Err)
}

// fieldOf turns a JSON pointer such as /items/0/user into items.0.user.
func fieldOf(p jsontext.Pointer) string {
	return strings.ReplaceAll(strings.TrimPrefix(string(p), "/"), "/", ".")
}

// NameField puts the name of a field before the message of err, unless the message has it already.
func NameField(field string, err error) error {
	if err == nil {
		return nil
	}
	e := gate.AsError(err)
	if strings.Contains(e.Message, field) {
		return e
	}
	return gate.Errorf(e.Code, "%s: %s", field, e.Message)
}

func describeType(t reflect.Type) string {
	if t == nil {
		return "of another type"
	}
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	case reflect.Map, reflect.Struct:
		return "an object"
	default:
		return "a number"
	}
}

// Time is a time on the wire: RFC 3339 in UTC, with milliseconds.
type Time time.Time

// MarshalText implements [encoding.TextMarshaler].
func (t Time) MarshalText() ([]byte, error) {
	return time.Time(t).UTC().AppendFormat(nil, gate.TimeLayout), nil
}

func (t Time) String() string { return time.Time(t).UTC().Format(gate.TimeLayout) }

// UnmarshalText accepts an RFC 3339 time from 1971 to 9999. Programs write the year 1 or 1970
// when they mean "no time", and such an expiry would turn a permanent ban into one that has ended.
func (t *Time) UnmarshalText(text []byte) error {
	parsed, err := time.Parse(time.RFC3339, string(text))
	year := parsed.UTC().Year()
	if err != nil || year <= 1970 || year > 9999 {
		return gate.Errorf(gate.Invalid, "%.40q is not a time such as 2027-01-31T12:00:00Z", text)
	}
	*t = Time(parsed.UTC().Truncate(time.Millisecond))
	return nil
}

// TimeOrNull returns nil for the zero time.
func TimeOrNull(t time.Time) *Time {
	if t.IsZero() {
		return nil
	}
	return (*Time)(&t)
}

// OrNull returns nil for the empty string.
func OrNull(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// Optional tells a field that is absent from one that is null.
type Optional[T any] struct {
	Set   bool
	Value *T
}

// Present returns an Optional that is written even if value is nil, as null.
func Present[T any](value *T) Optional[T] { return Optional[T]{Set: true, Value: value} }

// MarshalJSONTo implements [json.MarshalerTo].
func (o Optional[T]) MarshalJSONTo(e *jsontext.Encoder) error { return json.MarshalEncode(e, o.Value) }

// UnmarshalJSONFrom implements [json.UnmarshalerFrom].
func (o *Optional[T]) UnmarshalJSONFrom(d *jsontext.Decoder) error {
	o.Set = true
	return json.UnmarshalDecode(d, &o.Value)
}

// OrZero returns nil for a field that is absent, and the zero value for null.
func (o Optional[T]) OrZero() *T {
	if o.Set && o.Value == nil {
		return new(T)
	}
	return o.Value
}
