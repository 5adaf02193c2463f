package rig

import (
	"context"
	"fmt"
	"slices"
)

// ListThroughNodes makes LiveKit ask a room's node for its participants, and not Redis.
// It is a value for [LiveKitConfig.More].
const ListThroughNodes = "api: {enable_psrpc_for_get_list_participants: true}"

// WithIngresses is a value for [LiveKitConfig.More] with which LiveKit's API makes and changes
// ingresses. The service that would stream into them does not run.
func WithIngresses(redis *Redis) string {
	return fmt.Sprintf("redis: {address: %q}\ningress: {rtmp_base_url: 'rtmp://127.0.0.1/x'}", Address(redis.Port))
}

// LiveKitCluster is two LiveKit nodes on a Redis of their own.
type LiveKitCluster struct {
	Redis *Redis
	Nodes [2]*LiveKit
	// NodeIDs are the names under which the nodes registered themselves.
	NodeIDs [2]string
}

// StartLiveKitCluster starts a cluster whose first node has that configuration. The
// second differs only in its ports.
func StartLiveKitCluster(t T, config LiveKitConfig) *LiveKitCluster {
	t.Helper()
	c := &LiveKitCluster{Redis: StartRedis(t)}
	config.More += fmt.Sprintf("\nredis: {address: %q}", Address(c.Redis.Port))
	for i := range c.Nodes {
		if i > 0 {
			config.Port, config.UDPPort = Port(t), Port(t)
		}
		c.Nodes[i] = NewLiveKit(t, config)
		c.Nodes[i].Start()
		c.NodeIDs[i] = c.newNodeID(t)
	}
	return c
}

// newNodeID waits for the one registered node whose id is not known yet.
func (c *LiveKitCluster) newNodeID(t T) (id string) {
	t.Helper()
	Eventually(t, "the node registers itself", func() bool {
		ids, err := c.Redis.Client.HKeys(context.Background(), "nodes").Result()
		Check(t, err)
		for _, id = range ids {
			if !slices.Contains(c.NodeIDs[:], id) {
				return true
			}
		}
		return false
	})
	return id
}
