// Package rig runs the real binaries on the hosts of a lab, for tests and benchmarks.
package rig

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
)

const binVariable = "PBSTREAM_TEST_BIN"

// Main is a TestMain that builds the binaries, unless PBSTREAM_TEST_BIN names a folder that has them, and then
// runs the tests as lab.Main does.
func Main(m *testing.M) {
	flag.Parse()
	if os.Getenv(binVariable) == "" && !testing.Short() {
		dir := filepath.Join(mediatest.Root(), "bin", "test", strings.TrimSuffix(filepath.Base(os.Args[0]), ".test"))
		build := exec.Command("go", "build", "-o", dir+string(filepath.Separator), "./cmd/...")
		build.Dir, build.Env = mediatest.Root(), append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			fmt.Fprintf(os.Stderr, "building the binaries: %v\n%s", err, output)
			os.Exit(1)
		}
		_ = os.Setenv(binVariable, dir) // the name is valid
	}
	lab.Main(m)
}

// Binary returns the path of "pbserver" or "pbclient".
func Binary(name string) string { return filepath.Join(os.Getenv(binVariable), name) }

// NewLAN returns a LAN for a test that runs beside the others, or for a benchmark. With -short it skips them.
func NewLAN(tb testing.TB) *lab.LAN {
	tb.Helper()
	if testing.Short() {
		tb.Skip("the real binaries are not run with -short")
	}
	if t, ok := tb.(*testing.T); ok {
		t.Parallel()
	}
	return lab.New(tb, lab.Options{})
}

// Machine is a lab host with a user's home folder. Programs on it get --iface eth0 from the environment if it has
// that interface.
type Machine struct {
	*lab.Host
	Home string
	tb   testing.TB
}

// On gives a host a fresh home.
func On(tb testing.TB, host *lab.Host) *Machine {
	return &Machine{Host: host, Home: tb.TempDir(), tb: tb}
}

// Loopback returns a machine that has no interface but loopback.
func Loopback(tb testing.TB) *Machine { return On(tb, lab.Isolated(tb)) }

// Command prepares one of the two programs, or any other.
func (m *Machine) Command(name string, args ...string) *exec.Cmd {
	if name == "pbserver" || name == "pbclient" {
		name = Binary(name)
	}
	cmd := m.Host.Command(m.tb.Context(), name, args...)
	cmd.Dir, cmd.Env = m.Home, []string{"HOME=" + m.Home, "TMPDIR=" + m.Home, "PATH=" + os.Getenv("PATH"), "GORACE=halt_on_error=1"}
	if !m.IPv4.IsLoopback() {
		cmd.Env = append(cmd.Env, "PBSERVER_IFACE="+lab.Interface, "PBCLIENT_IFACE="+lab.Interface)
	}
	return cmd
}

// Path returns a path in the machine's home.
func (m *Machine) Path(name string) string { return filepath.Join(m.Home, name) }
