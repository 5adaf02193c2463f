// Package clientip finds out from which network address a request comes.
package clientip

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// What a [Finder] makes of a request. These are labels of the metrics.
const (
	Found = "found"
	// Forwarded means that the address is that of a proxy which is not trusted, or of a client who poses as one.
	Forwarded = "untrusted_proxy"
	// Missing means that the trusted proxies have named no client.
	Missing = "missing"
)

// Finder knows the operator's own front proxies. A nil one finds no address.
type Finder struct {
	trusted []netip.Prefix
	// Observe, if set, is told what became of each request.
	Observe func(result string)
}

// Parse reads addresses and ranges, or "none". It returns nil for an empty list.
func Parse(list []string) (*Finder, error) {
	list = strings.Fields(strings.Join(list, " "))
	if len(list) == 0 {
		return nil, nil //nolint:nilnil // Addresses are off.
	}
	f := &Finder{}
	if len(list) == 1 && strings.EqualFold(list[0], "none") {
		return f, nil
	}
	for _, text := range list {
		prefix, err := netip.ParsePrefix(text)
		if ip, isAddress := ParseAddress(text); isAddress {
			prefix, err = ip.Prefix(ip.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf(`%.60q is no address and no range: write such as "10.0.0.0/8", or "none" alone`, text)
		}
		if prefix.Addr().Is4In6() {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), max(0, prefix.Bits()-96))
		}
		if prefix.Bits() == 0 {
			return nil, fmt.Errorf("%q trusts every client, who could then choose their own address", text)
		}
		f.trusted = append(f.trusted, prefix)
	}
	return f, nil
}

// ParseAddress reads an address, with or without a port, as proxies write it.
func ParseAddress(text string) (_ netip.Addr, ok bool) {
	text = strings.TrimSpace(text)
	ip, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	if err != nil {
		var withPort netip.AddrPort
		withPort, err = netip.ParseAddrPort(text)
		ip = withPort.Addr()
	}
	return ip.Unmap().WithZone(""), err == nil
}

// Of returns the last address on a request's way that is no trusted proxy's, or the zero address.
// Each proxy adds its own peer to X-Forwarded-For, so a client can write only what comes before that.
func (f *Finder) Of(r *http.Request) netip.Addr {
	if f == nil {
		return netip.Addr{}
	}
	ip, result := f.find(r.RemoteAddr, strings.Join(r.Header.Values("X-Forwarded-For"), ","))
	if f.Observe != nil {
		f.Observe(result)
	}
	return ip
}

// IsProxy reports whether an address is that of a trusted proxy, and so no client's.
func (f *Finder) IsProxy(ip netip.Addr) bool {
	return f != nil && slices.ContainsFunc(f.trusted, func(p netip.Prefix) bool { return p.Contains(ip) })
}

func (f *Finder) find(hop, earlier string) (_ netip.Addr, result string) {
	for {
		ip, ok := ParseAddress(hop)
		switch {
		case !ok:
			return netip.Addr{}, Missing
		case f.IsProxy(ip):
			comma := strings.LastIndexByte(earlier, ',')
			hop, earlier = earlier[comma+1:], earlier[:max(0, comma)]
		case earlier != "":
			return ip, Forwarded
		default:
			return ip, Found
		}
	}
}
