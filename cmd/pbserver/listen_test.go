package main

import (
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"

	"pbstream/pkg/transport"
)

func loopback(t *testing.T) transport.Config {
	t.Helper()
	iface, err := transport.FindInterface("", false)
	if err != nil {
		t.Fatal(err)
	}
	return transport.Config{Interface: iface}
}

func listenOn(t *testing.T, address string, log *slog.Logger) net.Listener {
	t.Helper()
	listeners, err := sendFlags{HTTP: address}.listen(loopback(t), log)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listeners[0].Close() })
	return listeners[0]
}

func TestOnlyTheDefaultPortGivesWayToAnother(t *testing.T) {
	var logged strings.Builder
	log := slog.New(slog.NewTextHandler(&logged, nil))
	listenOn(t, "", log)
	second := listenOn(t, "", log).Addr().String()
	if want := "127.0.0.1:8470 is taken, so this server answers at " + second; !strings.Contains(logged.String(), want) {
		t.Errorf("the log lacks %q:\n%s", want, &logged)
	}
	if _, err := (sendFlags{HTTP: second}).listen(loopback(t), log); err == nil {
		t.Errorf("--http %s was not refused", second)
	}
}

func TestTheMetricsURLHasAnAddressThatCanBeCalled(t *testing.T) {
	listener := listenOn(t, ":0", slog.New(slog.DiscardHandler))
	want := fmt.Sprintf("http://127.0.0.1:%d/metrics", listener.Addr().(*net.TCPAddr).Port)
	if got := metricsURL(listener, loopback(t)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
