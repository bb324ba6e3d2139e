package lab

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience is how long the lab waits for something that must happen. It is spent only when a test fails.
const patience = 30 * time.Second

// namespace is a network namespace with loopback up.
type namespace struct {
	tb   testing.TB
	file *os.File
	path string // by which other processes can open it
}

// unavailable returns why no lab can be built here, or nil.
var unavailable = sync.OnceValue(func() error {
	file, err := createNamespace()
	if err != nil {
		return fmt.Errorf("the test LAN needs Linux and root: %w", err)
	}
	_ = file.Close()
	for _, tool := range []string{"ip", "bridge", "tc", "nft", "nsenter"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("the test LAN needs iproute2, nftables and util-linux: %w", err)
		}
	}
	return nil
})

func skip(tb testing.TB, reason error) {
	tb.Helper()
	if os.Getenv("CI") != "" && runtime.GOOS == "linux" {
		tb.Fatal(reason)
	}
	tb.Skip(reason)
}

func newNamespace(tb testing.TB) *namespace {
	tb.Helper()
	if testing.Short() {
		tb.Skip("the test LAN is not built with -short")
	}
	if err := unavailable(); err != nil {
		skip(tb, err)
	}
	file, err := createNamespace()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = file.Close() })
	ns := &namespace{tb: tb, file: file, path: fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), file.Fd())}

	// A namespace inherits some of the machine's settings. Addresses must also work at once, and hosts keep quiet.
	for _, name := range []string{
		"ipv4/conf/all/rp_filter", "ipv4/conf/default/rp_filter", "ipv4/conf/lo/rp_filter", "ipv4/ip_forward",
		"ipv6/conf/default/accept_dad", "ipv6/conf/default/router_solicitations", "ipv6/conf/default/disable_ipv6",
		"bridge/bridge-nf-call-iptables", "bridge/bridge-nf-call-ip6tables",
	} {
		if err := ns.sysctl(name, "0"); !errors.Is(err, fs.ErrNotExist) {
			ns.check(err)
		}
	}
	ns.ip("link set lo up")
	return ns
}

func (ns *namespace) check(err error) {
	ns.tb.Helper()
	if err != nil {
		ns.tb.Fatalf("lab: %v", err)
	}
}

// do runs f on a thread inside the namespace.
func (ns *namespace) do(f func() error) error {
	leave, err := enterNamespace(ns.file)
	if err != nil {
		return err
	}
	defer leave()
	return f()
}

func (ns *namespace) sysctl(name, value string) error {
	return ns.do(func() error { return os.WriteFile("/proc/sys/net/"+name, []byte(value), 0) })
}

// run runs a tool to its end and returns its output. A child is born in the namespace of the thread that starts it.
func (ns *namespace) run(input, tool string, args ...string) []byte {
	ns.tb.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, tool, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := ns.do(cmd.Run); err != nil {
		ns.tb.Fatalf("lab: %v: %v\n%.2000s\n%.2000s", cmd, err, &stderr, input)
	}
	return stdout.Bytes()
}

func (ns *namespace) ip(commands ...string) {
	ns.tb.Helper()
	ns.run(strings.Join(commands, "\n")+"\n", "ip", "-batch", "-")
}

// replaceTable replaces an nftables table, named with its family, in one step.
func (ns *namespace) replaceTable(table, body string) {
	ns.tb.Helper()
	ns.run(fmt.Sprintf("table %s\ndelete table %[1]s\ntable %[1]s {\n%s\n}\n", table, body), "nft", "-f", "-")
}

// query returns the JSON answer of a tool.
func query[T any](ns *namespace, tool string, args ...string) (answer T) {
	ns.tb.Helper()
	ns.check(json.Unmarshal(ns.run("", tool, append([]string{"-j"}, args...)...), &answer))
	return answer
}

// link is what ip tells of an interface.
type link struct {
	State    string `json:"operstate"`
	Counters struct {
		RX, TX struct{ Bytes uint64 }
	} `json:"stats64"`
}

func (ns *namespace) link(name string) link {
	ns.tb.Helper()
	return query[[1]link](ns, "ip", "-s", "link", "show", "dev", name)[0]
}

// configure gives an interface its addresses, which outlast its going down, and brings it up.
func (ns *namespace) configure(name string, ipv4, ipv6 netip.Addr) {
	ns.tb.Helper()
	ns.check(ns.sysctl("ipv6/conf/"+name+"/keep_addr_on_down", "1"))
	ns.ip(fmt.Sprintf("addr add %v/16 dev %s", ipv4, name),
		fmt.Sprintf("addr add %v/64 dev %s nodad", ipv6, name),
		"link set "+name+" up")
}

// awaitCarrier waits until the kernel has acted on an interface's carrier. A tap's state stays unknown.
func (ns *namespace) awaitCarrier(name string) {
	ns.tb.Helper()
	Eventually(ns.tb, name+" has a carrier", func() bool {
		state := ns.link(name).State
		return state == "UP" || state == "UNKNOWN"
	})
}

// Eventually waits until a condition holds, and fails the test if that takes half a minute.
func Eventually(tb testing.TB, condition string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", condition)
		}
	}
}
