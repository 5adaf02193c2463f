package api

import (
	"fmt"
	"time"
	"unicode/utf8"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// ImportRecord is a sanction from another system, with its own issuer and times. The JSON of a
// [Record] can be read as one, so an export can be imported.
type ImportRecord struct {
	ID            string     `json:"id,omitzero" doc:"Kept if it is a UUID."`
	Kind          gate.Kind  `json:"kind,omitzero" enum:"ban,kick,mute,warning" doc:"The default is ban."`
	User          gate.User  `json:"user"`
	UserName      string     `json:"userName,omitzero"`
	Scope         gate.Scope `json:"scope"`
	Reason        string     `json:"reason,omitzero"`
	PublicReason  bool       `json:"publicReason,omitzero"`
	Message       string     `json:"message,omitzero"`
	Channels      []string   `json:"channels,omitzero" enum:"voice,data"`
	IncludeAlts   *bool      `json:"includeAlts,omitzero"`
	DeviceID      string     `json:"deviceId,omitzero" doc:"A device of the user, which an active ban then covers."`
	IssuedBy      string     `json:"issuedBy,omitzero"`
	ActorName     string     `json:"actorName,omitzero"`
	KeyID         string     `json:"keyId,omitzero"`
	KeyMadeBy     string     `json:"keyMadeBy,omitzero"`
	IssuedAt      Time       `json:"issuedAt,omitzero" doc:"The default is now."`
	ExpiresAt     Time       `json:"expiresAt,omitzero"`
	LiftedAt      Time       `json:"liftedAt,omitzero"`
	LiftedBy      string     `json:"liftedBy,omitzero"`
	LiftReason    string     `json:"liftReason,omitzero"`
	LiftKeyMadeBy string     `json:"liftKeyMadeBy,omitzero"`
	Source        string     `json:"source,omitzero"`
	Active        *bool      `json:"active,omitzero" doc:"False marks one that has ended, whatever its times say."`
}

// Parse returns the record as the service takes it, or why it cannot be stored.
func (in ImportRecord) Parse() (gate.Imported, error) {
	sanction := gate.Sanction{
		ID:            in.ID,
		Kind:          in.Kind,
		User:          in.User,
		UserName:      in.UserName,
		Scope:         in.Scope,
		Reason:        in.Reason,
		PublicReason:  in.PublicReason,
		Message:       in.Message,
		IncludeAlts:   unlessFalse(in.IncludeAlts),
		IssuedBy:      in.IssuedBy,
		ActorName:     in.ActorName,
		KeyID:         in.KeyID,
		KeyMadeBy:     in.KeyMadeBy,
		IssuedAt:      time.Time(in.IssuedAt),
		ExpiresAt:     time.Time(in.ExpiresAt),
		LiftedAt:      time.Time(in.LiftedAt),
		LiftedBy:      in.LiftedBy,
		LiftReason:    in.LiftReason,
		LiftKeyMadeBy: in.LiftKeyMadeBy,
		Source:        in.Source,
	}
	if sanction.Kind == "" {
		sanction.Kind = gate.Ban
	}
	if in.Channels != nil {
		channels, err := gate.ParseChannels(in.Channels)
		if err != nil {
			return gate.Imported{}, err
		}
		sanction.Channels = channels
	}
	imported := gate.Imported{Sanction: sanction, Ended: !unlessFalse(in.Active), Device: in.DeviceID}
	return imported, imported.Check()
}

// Shorten cuts the texts that are over the gate's limits, and reports whether there were any.
func (in *ImportRecord) Shorten() (cut bool) {
	shorten := func(text *string, limit int) {
		if utf8.RuneCountInString(*text) > limit {
			*text = string([]rune(*text)[:limit-1]) + "…"
			cut = true
		}
	}
	shorten(&in.Message, gate.MaxMessageChars)
	shorten(&in.Reason, gate.MaxReasonChars)
	shorten(&in.LiftReason, gate.MaxReasonChars)
	return cut
}

// ShortenedNote tells the user how many records [ImportRecord.Shorten] has changed.
func ShortenedNote(records int) string {
	return fmt.Sprintf("Records whose message is shortened to %d characters, or whose reason is shortened to %d: %d.",
		gate.MaxMessageChars, gate.MaxReasonChars, records)
}

// Import is records to bring in.
type Import struct {
	Items  []Item[ImportRecord] `json:"items" maxItems:"1000" nullable:"false"`
	DryRun bool                 `json:"dryRun,omitzero" doc:"Counts, and stores nothing."`
}

// ImportReport counts what became of the records.
type ImportReport struct {
	Imported    int         `json:"imported"`
	Skipped     int         `json:"skipped" doc:"The sum of the next three."`
	Duplicates  int         `json:"duplicates" doc:"Imported before, even if lifted since."`
	Conflicts   int         `json:"conflicts" doc:"Met an active ban or mute."`
	Protected   int         `json:"protected" doc:"Would have sanctioned an owner in their own scope."`
	DryRun      bool        `json:"dryRun"`
	Enforcement Enforcement `json:"enforcement"`
}

func (v *V1) registerImport(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/import",
		ID:      "importSanctions",
		Summary: "Import up to 1,000 whole records",
		Description: "For the admin token alone. If any item is invalid, none is stored. " +
			"Subscribers get one event for them all.",
		MaxBody: MaxBatchBody,
		Auth:    auth,
	}, v.importRecords)
}

func (v *V1) importRecords(r *Request, in Import) (ImportReport, error) {
	records := make([]gate.Imported, len(in.Items))
	for i, item := range in.Items {
		record, err := parseImportItem(item)
		if err != nil {
			return ImportReport{}, gate.Errorf(gate.Invalid, "items.%d: %v", i, err)
		}
		records[i] = record
	}
	report, err := v.Service.Import(r.Context(), r.Caller, records, in.DryRun)
	if err != nil {
		return ImportReport{}, err
	}
	return ImportReport{
		Imported:    report.Imported,
		Skipped:     report.Duplicates + report.Conflicts + report.Protected,
		Duplicates:  report.Duplicates,
		Conflicts:   report.Conflicts,
		Protected:   report.Protected,
		DryRun:      in.DryRun,
		Enforcement: Enforcement(report.Enforcement),
	}, nil
}

func parseImportItem(item Item[ImportRecord]) (gate.Imported, error) {
	if item.Err != nil {
		return gate.Imported{}, item.Err
	}
	return item.Value.Parse()
}
