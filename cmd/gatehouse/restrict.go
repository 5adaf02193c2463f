package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
)

// restrictCommand is lock and mute-all.
type restrictCommand struct {
	Scope     gate.Scope `arg:"" help:"/ for the platform, /world, or /world/place."`
	Reason    string     `required:"" help:"Why. Only moderators see it."`
	AppliesTo string     `help:"newcomers or everyone. A lock is for newcomers by default, and a mute for everyone."`
	LookBack  *string    `help:"Such as 2m. Whoever has first come since then is a newcomer too."`
	Duration  *string    `help:"Such as 30m or 2h. Without it, it lasts until it is lifted."`
	Message   string     `help:"What the users are told."`
	Channels  []string   `help:"For a mute: voice (the default), data, or voice,data."`
	DryRun    bool       `help:"Only list whom it would touch."`
	Actor     string     `help:"The person on whose behalf it is done."`
	remote
}

func (*restrictCommand) Help() string {
	return `Examples:

  gatehouse lock /lobby --reason raid --look-back 2m --dry-run
  gatehouse lock /lobby --reason raid --look-back 2m --duration 1h
  gatehouse mute-all /lobby/stage --reason keynote --duration 45m`
}

func (c *restrictCommand) Run(ctx context.Context, command *kong.Context) error {
	// The durations are sent as they were typed, so that only the gate parses them.
	body := struct {
		wire.RestrictionRequest
		LookBack *string `json:"lookBack,omitzero"`
		Duration *string `json:"duration,omitzero"`
	}{LookBack: c.LookBack, Duration: c.Duration}
	body.RestrictionRequest = wire.RestrictionRequest{
		Kind:        gate.RestrictionKind(strings.TrimSuffix(command.Selected().Name, "-all")),
		Scope:       c.Scope,
		AppliesTo:   gate.Audience(c.AppliesTo),
		Reason:      c.Reason,
		Message:     c.Message,
		Channels:    c.Channels,
		DryRun:      c.DryRun,
		Attribution: wire.Attribution{Actor: c.Actor},
	}
	return call(ctx, c.remote, http.MethodPost, "/v1/restrictions", body, showRestriction)
}

const restrictionHeader = "ID KIND FOR SCOPE STATE ADMITTED BY REASON"

func restrictionRow(r wire.Restriction) []string {
	state := stateOf(wire.Record{Active: r.Active, ExpiresAt: r.ExpiresAt, LiftedAt: r.LiftedAt})
	by := withKeyMaker(textOf(r.IssuedBy), r.KeyMadeBy)
	return []string{r.ID, string(r.Kind), string(r.AppliesTo), string(r.Scope), state, fmt.Sprint(len(r.Admitted)), by, textOf(r.Reason)}
}

func showRestriction(o wire.RestrictionOutcome) {
	if o.DryRun {
		showTouched(o.Touched)
		fmt.Printf("Connections that it would touch: %d, spare: %d. Regulars: %d. Nothing was stored.\n", o.Touched.Total, o.Touched.Spared, o.Regulars)
		return
	}
	printTable(strings.Fields(restrictionHeader), restrictionRow(o.Restriction))
	showEnforcement(o.Enforcement)
}

func showTouched(touched *wire.Touched) {
	rows := [][]string{strings.Fields("USER NAME ROOM JOINED")}
	for _, c := range touched.Items {
		rows = append(rows, []string{string(c.User), textOf(c.Name), c.Room, c.JoinedAt.String()})
	}
	if len(touched.Items) > 0 {
		printTable(rows...)
	}
	if touched.Partial {
		fmt.Println("The scope has further rooms, which were not looked into.")
	}
}

type restrictionsCommand struct {
	List    listRestrictionsCommand `cmd:"" default:"withargs" help:"List locks, and mutes of everyone."`
	Lift    liftRestrictionCommand  `cmd:"" help:"End one."`
	Waiting waitingCommand          `cmd:"" help:"List whom a lock has turned away."`
	Admit   admitCommand            `cmd:"" help:"Let users through a lock, or give them the floor."`
}

const restrictionsHelp = `Examples:

  gatehouse restrictions
  gatehouse restrictions waiting ID
  gatehouse restrictions admit ID ada grace
  gatehouse restrictions admit ID ada --revoke
  gatehouse restrictions lift ID`

func (*restrictionsCommand) Help() string     { return restrictionsHelp }
func (*listRestrictionsCommand) Help() string { return restrictionsHelp }
func (*liftRestrictionCommand) Help() string  { return restrictionsHelp }
func (*waitingCommand) Help() string          { return restrictionsHelp }
func (*admitCommand) Help() string            { return restrictionsHelp }

type listRestrictionsCommand struct {
	Scope string `help:"Only those on this scope or below it."`
	All   bool   `help:"Also those that have ended."`
	Limit uint16 `default:"50" help:"How many to show. 0 is all."`
	remote
}

func (c *listRestrictionsCommand) Run(ctx context.Context) error {
	return list(ctx, c.remote, "/v1/restrictions", queryOf("scope", c.Scope, "active", onlyIf(!c.All)), c.Limit, restrictionHeader, restrictionRow)
}

// oneRestriction is what a command is about.
type oneRestriction struct {
	ID string `arg:"" help:"The restriction, as \"gatehouse restrictions\" lists it."`
}

func (r oneRestriction) path(action string) string {
	return "/v1/restrictions/" + url.PathEscape(r.ID) + "/" + action
}

type liftRestrictionCommand struct {
	oneRestriction
	Reason string `help:"Why it is lifted."`
	Actor  string `help:"The person on whose behalf it is done."`
	remote
}

func (c *liftRestrictionCommand) Run(ctx context.Context) error {
	lift := wire.RestrictionLift{Reason: c.Reason, Attribution: wire.Attribution{Actor: c.Actor}}
	return call(ctx, c.remote, http.MethodPost, c.path("lift"), lift, showRestriction)
}

type waitingCommand struct {
	oneRestriction
	remote
}

func (c *waitingCommand) Run(ctx context.Context) error {
	return list(ctx, c.remote, c.path("waiting"), url.Values{}, 0, "USER NAME FIRST LAST", func(w wire.Waiter) []string {
		return []string{string(w.User), textOf(w.Name), w.FirstAttemptAt.String(), w.LastAttemptAt.String()}
	})
}

type admitCommand struct {
	oneRestriction
	Users  []gate.User `arg:"" help:"The users' ids or wallets."`
	Revoke bool        `help:"Take their admission back."`
	Actor  string      `help:"The person on whose behalf it is done."`
	remote
}

func (c *admitCommand) Run(ctx context.Context) error {
	admission := wire.Admission{Users: c.Users, Revoke: c.Revoke, Attribution: wire.Attribution{Actor: c.Actor}}
	return call(ctx, c.remote, http.MethodPost, c.path("admit"), admission, showRestriction)
}
