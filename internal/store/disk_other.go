//go:build !linux

package store

import "os"

func allocate(f *os.File, size int64) error { return f.Truncate(size) }

func prefetch(*os.File, int64, int64) {}
