package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/banlist"
	"github.com/gatehouse-gate/gatehouse/internal/client"
	"github.com/gatehouse-gate/gatehouse/internal/gatekeeper"
)

// grantsUnderWay lets one grant be written while others wait out the lease.
const grantsUnderWay = 8

type importGatekeeperCommand struct {
	Database  string `arg:"" help:"The postgres:// URL of its database. PGPASSWORD can give the password."`
	PlacesURL string `name:"places-api-url" env:"PLACES_API_URL" url:"" help:"Decentraland's places service, which says where each scene is."`
	DryRun    bool   `help:"Count, and store nothing."`
	remote
}

func (*importGatekeeperCommand) Help() string {
	return `It brings in platform bans, warnings, scene bans and scene admins, and changes nothing in that database.
Running it again adds only what is new. Example:

  gatehouse import-gatekeeper postgres://reader@db/comms_gatekeeper --dry-run`
}

// gatekeeperResult is what the command prints.
type gatekeeperResult struct {
	Read      map[string]int       `json:"read"`
	Sanctions api.ImportReport     `json:"sanctions"`
	Admins    adminsReport         `json:"admins"`
	Shortened int                  `json:"shortened"`
	LeftOut   []gatekeeper.LeftOut `json:"leftOut"`
}

type adminsReport struct {
	Granted int `json:"granted"`
	// Held counts those who had the role already.
	Held int `json:"held"`
}

func (c *importGatekeeperCommand) Run(ctx context.Context) error {
	remote, err := c.client()
	if err != nil {
		return err
	}
	records, err := gatekeeper.Read(ctx, c.Database, c.PlacesURL)
	if err != nil {
		return fmt.Errorf("%w. Nothing was imported", err)
	}
	result := gatekeeperResult{Read: records.Read, Shortened: records.Shortened, LeftOut: records.LeftOut}
	if result.Sanctions, err = upload(ctx, remote, sourceOf(records.Sanctions), c.DryRun); err != nil {
		return err
	}
	if result.Admins, err = grantAll(ctx, remote, records.Admins, c.DryRun); err != nil {
		return fmt.Errorf("granting the scene admins' roles: %w. Run the same command again for the rest", err)
	}
	if c.JSON {
		return printJSON(result)
	}
	result.show()
	return nil
}

func sourceOf(records []api.ImportRecord) recordSource {
	overlaps := banlist.NewOverlaps()
	for _, record := range records {
		overlaps.Add(record)
	}
	each := func(visit func(api.ImportRecord) error) error {
		for _, record := range records {
			if err := visit(record); err != nil {
				return err
			}
		}
		return nil
	}
	return recordSource{count: len(records), overlaps: overlaps, each: each}
}

// grantAll grants those of the roles that are not held yet.
func grantAll(ctx context.Context, remote client.Client, roles []api.Appointment, dryRun bool) (adminsReport, error) {
	held := map[api.Appointment]bool{}
	err := client.Pages(ctx, remote, "/v1/roles", url.Values{}, 0, func(page api.List[api.Role]) error {
		for _, role := range page.Items {
			held[api.Appointment{User: role.User, Scope: role.Scope, Role: role.Role}] = true
		}
		return nil
	})
	if err != nil {
		return adminsReport{}, err
	}

	var report adminsReport
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(grantsUnderWay)
	for _, role := range roles {
		key := api.Appointment{User: role.User, Scope: role.Scope, Role: role.Role}
		if held[key] {
			report.Held++
			continue
		}
		held[key] = true
		report.Granted++
		if !dryRun {
			group.Go(func() error {
				_, err := client.Call[api.Role](ctx, remote, http.MethodPost, "/v1/roles", role)
				return err
			})
		}
	}
	return report, group.Wait()
}

func (r gatekeeperResult) show() {
	tables := [][]string{{"TABLE", "ROWS"}}
	for _, table := range gatekeeper.Tables {
		rows := "the table is missing"
		if count, exists := r.Read[table]; exists {
			rows = strconv.Itoa(count)
		}
		tables = append(tables, []string{table, rows})
	}
	printTable(tables...)
	fmt.Println()

	showImportReport(r.Sanctions)
	verb := "Granted"
	if r.Sanctions.DryRun {
		verb = "Would grant"
	}
	fmt.Printf("%s %d scene admins their role. %d had it already.\n", verb, r.Admins.Granted, r.Admins.Held)
	if r.Shortened > 0 {
		fmt.Println(api.ShortenedNote(r.Shortened))
	}
	if len(r.LeftOut) == 0 {
		return
	}
	fmt.Printf("\nThese %d cannot be brought along:\n", len(r.LeftOut))
	rows := [][]string{{"TABLE", "PLACE", "ADDRESS", "CAUSE"}}
	for _, row := range r.LeftOut {
		rows = append(rows, []string{row.Table, row.PlaceID, row.Address, row.Cause})
	}
	printTable(rows...)
}
