package monitor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"golang.org/x/net/netutil"
)

// Listen opens the port of --http for a few callers. An error says what to do about it.
func Listen(address string) (net.Listener, error) {
	const connections = 2048
	return ListenFor("--http", address, connections)
}

// ListenFor is Listen for any flag. Past so many connections callers wait, so that idle ones cannot use up the
// process's file descriptors.
func ListenFor(flag, address string, connections int) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err == nil {
		return netutil.LimitListener(listener, connections), nil
	}
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		err = call.Err
	} else if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	return nil, fmt.Errorf("cannot listen on %s: %w; choose another with %s HOST:PORT", address, err, flag)
}

// Serve answers requests until ctx ends, and then returns nil. Requests end with it.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 32 << 10,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
