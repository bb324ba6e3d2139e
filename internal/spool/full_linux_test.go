package spool

import (
	"syscall"
	"testing"
)

func TestFeedOnAFullDiskHasNothingToEvict(t *testing.T) {
	s, err := New(t.TempDir(), 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	var usual syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Max: usual.Max}); err != nil {
		t.Fatal(err)
	}
	f := s.Feed(100)
	full := f.Put(50, []byte{1})
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual); err != nil {
		t.Fatal(err)
	}
	// A caller evicts and tries again for as long as there is something.
	if _, found := f.Evict(nil); full == nil || found || s.Used() != 0 {
		t.Errorf("Put gave %v; Evict found something: %t; %v are used", full, found, s.Used())
	}
}
