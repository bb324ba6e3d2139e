//go:build !linux

package store

import "os"

func allocate(*os.File, int64) error { return nil }

func setDirect(*os.File, bool) bool { return false }

func prefetch(*os.File, int64, int64) {}

func readCached(uintptr, []byte, int64) (n int, supported bool) { return 0, false }
