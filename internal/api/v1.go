package api

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// V1 is the gate's own API. Its handlers decode, call the service and encode.
type V1 struct {
	Service    *gate.Service
	Minter     *livekit.Minter
	Enforcer   *livekit.Enforcer
	Wallets    Wallets
	AdminToken Secret
}

// Register adds the /v1 routes, and those that face LiveKit.
func (v *V1) Register(rt *Router) {
	anyCaller := &Auth{Schemes: []string{SchemeBearer, SchemeSigned}, Identify: v.identify}
	v.registerToken(rt, &Auth{Schemes: []string{SchemeBearer}, Identify: v.identifyBearer})
	v.registerSanctions(rt, anyCaller)
	v.registerBatch(rt, anyCaller)
	v.registerStatus(rt, anyCaller)
	v.registerRooms(rt, anyCaller)
	v.registerLiveKit(rt)
}
