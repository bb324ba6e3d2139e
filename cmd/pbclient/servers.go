package main

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"pbstream/internal/cli"
)

// servers looks up what --server names.
func (f listenFlags) servers() (all []netip.AddrPort, err error) {
	if f.OneWay && len(f.Server) > 0 {
		return nil, cli.Usage("--server needs the back channel; drop it or --one-way")
	}
	for _, given := range f.Server {
		text := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(given), "http://"), "/")
		host, port, err := net.SplitHostPort(text)
		if err != nil {
			host = strings.Trim(text, "[]")
		}
		number, err := strconv.ParseUint(cmp.Or(port, "8470"), 10, 16)
		if err != nil || number == 0 || host == "" || strings.ContainsAny(host, "/ ") {
			return nil, cli.Usage(fmt.Sprintf("--server %q is not a host; write it like 192.168.1.10 or films.example:8470", given))
		}
		found, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(host, "0"))
		if err != nil {
			return nil, fmt.Errorf("cannot find the address of --server %s; check the name, or give the address", host)
		}
		all = append(all, netip.AddrPortFrom(found.AddrPort().Addr().Unmap(), uint16(number)))
	}
	return all, nil
}
