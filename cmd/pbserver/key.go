package main

import (
	"fmt"

	"pbstream/internal/cli"
	"pbstream/internal/server"
)

type keyCommand struct {
	SigningKey string `placeholder:"FILE" help:"The key that signs the catalogue. It is made on first use (default: in the user's config folder)."`
}

func (keyCommand) Help() string {
	return `Examples:
    pbserver key
    pbserver key --config /etc/pbstream/pbserver.yaml`
}

func (c keyCommand) identity() (*server.Identity, error) {
	path, err := cli.ConfigPath(c.SigningKey, "server.key", "--signing-key")
	if err != nil {
		return nil, err
	}
	return server.LoadIdentity(path)
}

func (c keyCommand) Run() error {
	identity, err := c.identity()
	if err == nil {
		_, err = fmt.Println(identity.Key())
	}
	return err
}
