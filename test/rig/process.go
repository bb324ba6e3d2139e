package rig

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"pbstream/internal/lab"
)

// hang is how long a program may take before a test calls it hung.
const hang = 3 * time.Minute

// Process is a running program. It is killed when the test ends, and its log is shown if the test has failed.
type Process struct {
	Stdout, Stderr Buffer
	Started        time.Time

	tb   testing.TB
	cmd  *exec.Cmd
	done chan struct{}
}

// Buffer collects output while the test reads it.
type Buffer struct {
	mu    sync.Mutex
	bytes bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.bytes.String()
}

// Start runs a program on the machine.
func (m *Machine) Start(name string, args ...string) *Process {
	m.tb.Helper()
	return Start(m.tb, m.Command(name, args...))
}

// Start runs a prepared command. It collects standard output unless that goes elsewhere.
func Start(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{tb: tb, cmd: cmd, done: make(chan struct{}), Started: time.Now()}
	if cmd.Stderr = &p.Stderr; cmd.Stdout == nil {
		cmd.Stdout = &p.Stdout
	}
	cmd.WaitDelay = time.Second
	if err := cmd.Start(); err != nil {
		tb.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // Wait reports the status
		close(p.done)
	}()
	tb.Cleanup(func() {
		p.Kill()
		if strings.Contains(p.Stderr.String(), "DATA RACE") {
			tb.Error("the race detector stopped a program")
		}
		if tb.Failed() {
			tb.Logf("%s\n%.6000s", strings.Join(cmd.Args[3:], " "), &p.Stderr)
		}
	})
	return p
}

// Exited reports whether the program has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait returns the exit status.
func (p *Process) Wait() int { return p.WaitFor(hang) }

// WaitFor is Wait for a program that takes long.
func (p *Process) WaitFor(most time.Duration) int {
	p.tb.Helper()
	select {
	case <-p.done:
	case <-time.After(most):
		p.tb.Fatalf("%v hangs", p.cmd.Args[3:])
	}
	return p.cmd.ProcessState.ExitCode()
}

// Succeeds waits for an exit status of 0, and returns the standard output.
func (p *Process) Succeeds() string {
	p.tb.Helper()
	if status := p.Wait(); status != 0 {
		p.tb.Fatalf("%v ended with status %d", p.cmd.Args[3:], status)
	}
	return p.Stdout.String()
}

// Fails waits for an exit status of 1 and a last line that has the given words.
func (p *Process) Fails(words string) {
	p.tb.Helper()
	status := p.Wait()
	lines := strings.Split(strings.TrimSpace(p.Stderr.String()), "\n")
	if last := lines[len(lines)-1]; status != 1 || !strings.Contains(last, words) {
		p.tb.Fatalf("got status %d and %q, want status 1 and %q", status, last, words)
	}
}

// Logs waits until the program has logged the words.
func (p *Process) Logs(words string) {
	p.tb.Helper()
	lab.Eventually(p.tb, fmt.Sprintf("the log says %q", words), func() bool { return strings.Contains(p.Stderr.String(), words) })
}

// Signal sends a signal.
func (p *Process) Signal(s os.Signal) {
	p.tb.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.tb.Fatal(err)
	}
}

// Kill ends the program at once.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.done
}

// CPU returns the processor time that the program has used, in the kernel too.
func (p *Process) CPU() time.Duration {
	if p.Exited() {
		return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
	}
	_, rest, _ := strings.Cut(p.proc("stat"), ") ")
	fields := strings.Fields(rest)
	return time.Duration(p.number(fields[11])+p.number(fields[12])) * 10 * time.Millisecond // Linux counts in hundredths
}

// AwaitRest returns when the program has used no CPU time for a moment.
func (p *Process) AwaitRest() {
	p.tb.Helper()
	lab.Eventually(p.tb, "the program rests", func() bool {
		before := p.CPU()
		time.Sleep(40 * time.Millisecond)
		return p.CPU() == before
	})
}

// PeakMemory returns the most bytes that the running program has had resident.
func (p *Process) PeakMemory() int64 {
	_, rest, found := strings.Cut(p.proc("status"), "VmHWM:")
	if !found {
		return 0 // it has just ended
	}
	return p.number(strings.Fields(rest)[0]) << 10
}

func (p *Process) proc(name string) string {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)) // empty once it has ended
	return string(text)
}

func (p *Process) number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		p.tb.Fatal(err)
	}
	return n
}
