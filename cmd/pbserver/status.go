package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"

	"pbstream/internal/cli"
	"pbstream/internal/server"
	"pbstream/pkg/transport"
)

type statusCommand struct {
	JSON  bool   `help:"Print JSON in place of the table."`
	HTTP  string `placeholder:"HOST:PORT" help:"The server's --http (default: port 8470 of the interface)."`
	Iface string `placeholder:"NAME" help:"The server's --iface, if it runs on this machine (default: loopback)."`
	IPv6  bool   `name:"ipv6" help:"The server has --ipv6."`
}

func (statusCommand) Help() string {
	return `Examples:
    pbserver status --config /etc/pbstream/pbserver.yaml
    pbserver status --http 192.168.1.10:8470 --json`
}

func (c statusCommand) Run(ctx context.Context) error {
	address, err := c.address()
	if err != nil {
		return err
	}
	text, err := fetchStatus(ctx, address)
	if err != nil {
		return fmt.Errorf("no server answers at %s: %w; give the --config, --iface or --http that it runs with", address, err)
	}
	var status server.Status
	if json.Unmarshal(text, &status) != nil || status.Key == "" {
		return fmt.Errorf("what answers at %s is not pbserver; check --http", address)
	}
	if !c.JSON {
		return status.WriteTable(os.Stdout)
	}
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(json.RawMessage(text)) // with whatever a newer server adds
}

// address is where serve listens with the same flags.
func (c statusCommand) address() (string, error) {
	if c.HTTP == "" {
		iface, err := transport.FindInterface(c.Iface, c.IPv6)
		if err != nil {
			return "", err
		}
		return defaultHTTP(transport.Config{Interface: iface, IPv6: c.IPv6}), nil
	}
	host, port, err := net.SplitHostPort(c.HTTP)
	if err != nil {
		return "", cli.Usage(fmt.Sprintf("--http %q is not an address; write it like 192.168.1.10:8470", c.HTTP))
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}

func fetchStatus(ctx context.Context, address string) ([]byte, error) {
	const maxBytes = 64 << 20
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+server.StatusPath, nil)
	if err != nil {
		return nil, err
	}
	// A transport of its own leaves out the environment's proxy, which cannot reach a server on the LAN.
	response, err := (&http.Client{Transport: &http.Transport{}, Timeout: 10 * time.Second}).Do(request)
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return nil, call.Err
	} else if err != nil {
		return nil, errors.Unwrap(err) // without the URL
	}
	defer response.Body.Close()
	return io.ReadAll(io.LimitReader(response.Body, maxBytes))
}
