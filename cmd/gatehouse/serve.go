package main

import (
	"context"
	"os"
	"runtime"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/gatehouse-gate/gatehouse/internal/serve"
)

type serveCommand struct {
	Settings serve.Settings `embed:""`
}

func (*serveCommand) Help() string {
	return `Every flag is also a variable. A secret can be read from a file, as in LIVEKIT_API_SECRET_FILE.

Example:

  LIVEKIT_URL=wss://livekit.example.com LIVEKIT_API_KEY=... LIVEKIT_API_SECRET=... \
  GATEHOUSE_ADMIN_TOKEN=... gatehouse serve`
}

func (c *serveCommand) Run(ctx context.Context) error {
	defer runtime.KeepAlive(serve.Ballast())
	// The collector works harder as the container's limit nears. GOMEMLIMIT goes first.
	_, _ = memlimit.Set() // Outside a container there is no limit to go by.
	version, commit := buildVersion()
	return serve.Run(ctx, &c.Settings, serve.Program{Version: version, Commit: commit, Log: os.Stderr})
}
