// Package cli holds what the two programs' command lines share.
package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"unicode"

	"github.com/alecthomas/kong"
)

// Exit statuses.
const (
	statusFailed = 1
	statusUsage  = 2
)

// UsageError is a command line that makes no sense, whatever the files and the network are.
type UsageError struct{ error }

// Usage returns a UsageError.
func Usage(text string) error { return UsageError{errors.New(text)} }

// Common are the flags of every command.
type Common struct {
	LogLevel  slog.Level       `default:"info" placeholder:"LEVEL" help:"The least that is logged: debug, info, warn or error."`
	LogFormat string           `default:"text" enum:"text,json" help:"How log lines are written: text or json."`
	Version   kong.VersionFlag `env:"-" help:"Print the version and exit."`
}

// Program is a command line's grammar. Each command's Run method may take a context, which ends on SIGINT or
// SIGTERM, and a *slog.Logger.
type Program interface{ common() *Common }

func (c *Common) common() *Common { return c }

// Main parses the arguments, runs the chosen command and returns the exit status.
func Main(name, description string, program Program, args []string) int {
	parser := kong.Must(program, kong.Name(name), kong.Description(description), kong.DefaultEnvars(strings.ToUpper(name)),
		kong.Vars{"version": name + " " + version()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 120}))
	if len(args) == 0 {
		trace, _ := kong.Trace(parser, nil) // nothing cannot be misspelt
		parser.Stdout = os.Stderr
		_ = trace.PrintUsage(false)
		return statusUsage
	}
	command, err := parser.Parse(args)
	if err != nil {
		report(name, err)
		return statusUsage
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	command.BindTo(ctx, (*context.Context)(nil))
	err = command.Run(program.common().logger())
	if err == nil {
		return 0
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	report(name, err)
	if _, usage := errors.AsType[UsageError](err); usage {
		return statusUsage
	}
	return statusFailed
}

func report(name string, err error) { fmt.Fprintf(os.Stderr, "%s: %s\n", name, oneLine(err.Error())) }

// oneLine keeps other people's text from breaking a line or steering the terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
