// Command pbserver broadcasts films over multicast, so that any number of viewers can start one at any time.
package main

import (
	"os"

	"pbstream/internal/cli"
)

type program struct {
	cli.Common
	Demo     demoCommand     `cmd:"" help:"Broadcast a built-in clip on this machine and print a URL that plays it."`
	Serve    serveCommand    `cmd:"" help:"Put films on the air."`
	Edge     edgeCommand     `cmd:"" help:"Hold the beginnings of another server's titles, near the viewers."`
	Pack     packCommand     `cmd:"" help:"Prepare films for the air, and exit."`
	Plan     planCommand     `cmd:"" help:"Show how long viewers would wait."`
	Simulate simulateCommand `cmd:"" help:"Run the algorithms in virtual time, and compare them."`
	Status   statusCommand   `cmd:"" help:"Show what a running server has on the air."`
	Key      keyCommand      `cmd:"" help:"Print this server's public key, for the clients' --trust."`

	Completion cli.Completion `cmd:"" help:"Print the completion script for bash, zsh or fish."`
}

func main() {
	os.Exit(cli.Main("pbserver", "Video on demand for any number of viewers, on fixed multicast bandwidth.", &program{}, os.Args[1:]))
}
