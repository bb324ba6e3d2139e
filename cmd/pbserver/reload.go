package main

import (
	"context"
	"log/slog"
	"net"
	"os"
	"strings"

	"pbstream/internal/cli"
	"pbstream/internal/server"
)

// reloadable reports whether a flag can change while the server runs. The catalogue's pages depend on the MTU.
func reloadable(name, group string) bool {
	return group == "Library" || (group == "Plan" && name != "mtu")
}

// reloader reads the config file again on every SIGHUP.
type reloader struct {
	hangUps <-chan os.Signal
	running *cli.Invocation
	server  *server.Server
	iface   *net.Interface
	log     *slog.Logger
}

// run returns when ctx ends, or when the signal means what it first did: that the terminal has been closed.
func (r reloader) run(ctx context.Context) {
	hadTerminal := cli.IsTerminal(os.Stderr)
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.hangUps:
		}
		if hadTerminal && !cli.IsTerminal(os.Stderr) {
			return
		}
		r.reload()
	}
}

func (r reloader) reload() {
	var fresh *cli.Invocation
	var kept []string
	if !r.server.Reload(func() (library server.Library, err error) {
		if fresh, err = r.running.Reread(); err != nil {
			return library, err
		}
		// What the next start would refuse is refused now, while someone is looking.
		if _, err = cli.Command[serveCommand](fresh).watchedLibrary(fresh); err != nil {
			return library, fresh.Explain(err)
		}
		kept = fresh.Keep(r.running, reloadable)
		if library, err = cli.Command[serveCommand](fresh).watchedLibrary(fresh); err != nil {
			return library, fresh.Explain(err)
		}
		return library, checkMTUs(r.iface, library)
	}) {
		return
	}
	if len(kept) > 0 {
		r.log.Warn("these settings change only with a restart: " + strings.Join(kept, ", "))
	}
	r.log.Info("reloaded")
	fresh.ApplyLogLevel()
}
