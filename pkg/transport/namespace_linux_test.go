package transport

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

const isolatedVariable = "TRANSPORT_TEST_ISOLATED"

// notIsolated is why the tests cannot use sockets, or nil if they run in a network namespace of their own.
var notIsolated error

// TestMain runs the tests again in a new network namespace, from which no packet can reach a real network.
func TestMain(m *testing.M) {
	if os.Getenv(isolatedVariable) != "" {
		notIsolated = run("ip link set lo up")
		os.Exit(m.Run())
	}
	runtime.LockOSThread() // the child is killed when the thread that started it ends
	child := exec.Command("/proc/self/exe", os.Args[1:]...)
	child.Env = append(os.Environ(), isolatedVariable+"=1")
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	child.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET, Pdeathsig: syscall.SIGKILL}
	if os.Geteuid() != 0 {
		child.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		child.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		child.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	err := child.Run()
	if _, failed := errors.AsType[*exec.ExitError](err); err == nil || failed {
		os.Exit(child.ProcessState.ExitCode())
	}
	notIsolated = err
	os.Exit(m.Run())
}

func needNamespace(tb testing.TB) {
	tb.Helper()
	need(tb, "a network namespace and iproute2", notIsolated)
}

func needTool(tb testing.TB, name string) {
	tb.Helper()
	_, err := exec.LookPath(name)
	need(tb, name, err)
}

func need(tb testing.TB, what string, lack error) {
	tb.Helper()
	if lack == nil {
		return
	}
	if os.Getenv("CI") != "" {
		tb.Fatalf("needs %s: %v", what, lack)
	}
	tb.Skipf("needs %s: %v", what, lack)
}

func run(command string) error {
	words := strings.Fields(command)
	if out, err := exec.Command(words[0], words[1:]...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", command, err, out)
	}
	return nil
}

func mustRun(tb testing.TB, commands ...string) {
	tb.Helper()
	for _, command := range commands {
		check(tb, run(command))
	}
}

// addCable makes a veth pair, name and name+"p", with addresses in 10.net.0.0/24 and fd00:net::/64 at the first end.
func addCable(tb testing.TB, name string, net int) {
	tb.Helper()
	needNamespace(tb)
	mustRun(tb,
		fmt.Sprintf("ip link add %s type veth peer name %[1]sp", name),
		fmt.Sprintf("ip link set %sp addrgenmode none", name),
		fmt.Sprintf("ip link set %sp up", name),
		fmt.Sprintf("ip link set %s up", name),
		fmt.Sprintf("ip addr add 10.%d.0.1/24 dev %s", net, name),
		fmt.Sprintf("ip addr add fd00:%d::1/64 dev %s nodad", net, name))
	tb.Cleanup(func() { _ = run("ip link del " + name) }) // the test may have deleted it
}
