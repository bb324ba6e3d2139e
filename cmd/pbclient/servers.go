package main

import (
	"fmt"
	"net"
	"net/netip"

	"pbstream/internal/cli"
)

// servers looks up what --server names.
func (f listenFlags) servers() (all []netip.AddrPort, err error) {
	if f.OneWay && len(f.Server) > 0 {
		return nil, cli.Usage("--server needs the back channel; drop it or --one-way")
	}
	for _, given := range f.Server {
		address, err := cli.ServerAddress("--server", given)
		if err != nil {
			return nil, err
		}
		found, err := net.ResolveTCPAddr("tcp", address)
		if err != nil {
			return nil, fmt.Errorf("cannot find the address of --server %s; check the name, or give the address", given)
		}
		all = append(all, netip.AddrPortFrom(found.AddrPort().Addr().Unmap(), found.AddrPort().Port()))
	}
	return all, nil
}
