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

// UsageError is a command line or a config that makes no sense, whatever the films and the network are.
type UsageError struct{ error }

func (e UsageError) Unwrap() error { return e.error }

// AsUsage makes an error a UsageError, and leaves nil alone.
func AsUsage(err error) error {
	if err == nil {
		return nil
	}
	return UsageError{err}
}

// Usage returns a UsageError.
func Usage(text string) error { return UsageError{errors.New(text)} }

// Common are the flags of every command.
type Common struct {
	Config    string           `placeholder:"FILE" help:"A YAML file whose keys are these flags. Flags and the environment override it."`
	LogLevel  slog.Level       `default:"info" placeholder:"LEVEL" help:"The least that is logged: debug, info, warn or error."`
	LogFormat string           `default:"text" enum:"text,json" help:"How log lines are written: text or json."`
	Version   kong.VersionFlag `env:"-" help:"Print the version and exit."`
}

// Program is a command line's grammar. Each command's Run method may take a context, which ends on SIGINT or
// SIGTERM, a *slog.Logger and the *Invocation.
type Program interface{ common() *Common }

func (c *Common) common() *Common { return c }

// Main parses the arguments, runs the chosen command and returns the exit status.
func Main(name, description string, program Program, args []string) int {
	switch {
	case len(args) == 0:
		parser := Grammar(name, description, program)
		trace, _ := kong.Trace(parser, nil) // nothing cannot be misspelt
		parser.Stdout = os.Stderr
		_ = trace.PrintUsage(false)
		return statusUsage
	case args[0] == completeWord:
		for _, offer := range complete(Grammar(name, description, program).Model.Node, args[1:]) {
			fmt.Println(offer)
		}
		return 0
	}
	invocation, err := Parse(name, description, program, args)
	if err != nil {
		report(name, err)
		return statusUsage
	}
	if os.Getenv("GOGC") == "" {
		// The heap is mostly the coder's tables and buffers. They are cheap to scan, and no reason to let as much
		// garbage pile up beside them.
		debug.SetGCPercent(15)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	invocation.command.BindTo(ctx, (*context.Context)(nil))
	invocation.ApplyLogLevel()
	err = invocation.command.Run(program.common().logger(os.Stderr, invocation.level), invocation)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	report(name, invocation.Explain(err))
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
