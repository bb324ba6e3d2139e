// Command pbclient receives what pbserver broadcasts and feeds it to ordinary players.
package main

import (
	"os"

	"pbstream/internal/cli"
)

type program struct {
	cli.Common
	List   listCommand   `cmd:"" help:"Show the titles on the air."`
	Play   playCommand   `cmd:"" help:"Watch a title in a player, or save it."`
	Get    getCommand    `cmd:"" help:"Fetch a file that a server shares."`
	Daemon daemonCommand `cmd:"" help:"Serve the titles to browsers and players over HTTP."`
	Doctor doctorCommand `cmd:"" help:"Measure what this network does to multicast, and say what to change."`

	Completion cli.Completion `cmd:"" help:"Print the completion script for bash, zsh or fish."`
}

func main() {
	os.Exit(cli.Main("pbclient", "Watch what pbserver broadcasts, whenever you like.", &program{}, os.Args[1:]))
}
