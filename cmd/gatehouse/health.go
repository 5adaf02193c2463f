package main

import (
	"context"
	"fmt"
	"net"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/internal/cli/client"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

type healthCommand struct {
	Listen string `env:"GATEHOUSE_LISTEN" default:"127.0.0.1:8080" help:"Address that the gate on this machine listens on."`
}

func (*healthCommand) Help() string {
	return "It is the health check of an image that has no shell. Example:\n\n  gatehouse health"
}

func (c *healthCommand) Run(ctx context.Context) error {
	host, port, err := net.SplitHostPort(c.Listen)
	if err != nil {
		return fmt.Errorf("GATEHOUSE_LISTEN: %w", err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	local := client.Client{URL: "http://" + net.JoinHostPort(host, port)}
	health, err := client.Call[httpx.Health](ctx, local, http.MethodGet, "/readyz", nil)
	if err != nil {
		return err
	}
	fmt.Printf("ready: the %s answers\n", escapeControls(health.Source))
	return nil
}
