package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

const (
	threadNamespace  = "/proc/thread-self/ns/net"
	isolatedVariable = "PBSTREAM_LAB_ISOLATED"
)

// Main is a TestMain that runs the tests in a network namespace with nothing but loopback. A socket that is opened
// outside any host by mistake then cannot reach the machine's own eth0. Where user namespaces are allowed, it also
// lets the lab work without root.
func Main(m *testing.M) {
	if os.Getenv(isolatedVariable) != "" {
		_ = exec.Command("ip", "link", "set", "lo", "up").Run() // the tests report a missing tool
		os.Exit(m.Run())
	}
	runtime.LockOSThread()
	child := exec.Command("/proc/self/exe", os.Args[1:]...)
	child.Env = append(os.Environ(), isolatedVariable+"=1")
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	dieWithParent(child)
	child.SysProcAttr.Cloneflags = syscall.CLONE_NEWNET
	if os.Geteuid() != 0 {
		child.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		child.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		child.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	err := child.Run()
	if _, failed := errors.AsType[*exec.ExitError](err); err == nil || failed {
		os.Exit(child.ProcessState.ExitCode())
	}
	runtime.UnlockOSThread()
	os.Exit(m.Run()) // namespaces are not to be had, so the tests that need a lab will say so
}

// switchThread pins the goroutine to its thread and lets change move that to another namespace, until leave is called.
func switchThread(change func() error) (leave func(), err error) {
	runtime.LockOSThread()
	home, err := os.Open(threadNamespace)
	if err != nil {
		runtime.UnlockOSThread()
		return nil, err
	}
	if err := change(); err != nil {
		runtime.UnlockOSThread()
		return nil, errors.Join(err, home.Close())
	}
	return func() {
		if err := unix.Setns(int(home.Fd()), unix.CLONE_NEWNET); err != nil {
			panic(fmt.Sprintf("lab: a thread is stuck in a host's namespace: %v", err))
		}
		_ = home.Close()
		runtime.UnlockOSThread()
	}, nil
}

func createNamespace() (*os.File, error) {
	leave, err := switchThread(func() error { return os.NewSyscallError("unshare", unix.Unshare(unix.CLONE_NEWNET)) })
	if err != nil {
		return nil, err
	}
	defer leave()
	return os.Open(threadNamespace)
}

func enterNamespace(ns *os.File) (leave func(), err error) {
	return switchThread(func() error { return os.NewSyscallError("setns", unix.Setns(int(ns.Fd()), unix.CLONE_NEWNET)) })
}

// dieWithParent keeps a child, and the namespace that it holds, from outliving a test that is killed.
func dieWithParent(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}

// openTap makes an interface in the thread's namespace whose frames are read from and written to the file.
func openTap(name string) (*os.File, error) {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return nil, err
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("opening /dev/net/tun: %w", err)
	}
	if err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); err != nil {
		return nil, errors.Join(fmt.Errorf("making the tap %s: %w", name, err), unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), name), nil
}
