// Package scratch makes working files that do not outlive the process.
package scratch

import (
	"errors"
	"os"
)

// File has no name where the system allows that, so that not even a kill leaves it behind.
type File struct {
	*os.File
	named bool
}

// Create makes a file in a folder, and the folder if need be.
func Create(dir string) (*File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	f, err := os.CreateTemp(dir, ".scratch-")
	if err != nil {
		return nil, err
	}
	return &File{File: f, named: os.Remove(f.Name()) != nil}, nil
}

// Discard closes the file and frees its room.
func (f *File) Discard() {
	_ = f.Close() // its contents no longer matter
	if f.named {
		_ = os.Remove(f.Name())
	}
}

// Cause strips from an error the file's name, which tells a user nothing.
func Cause(err error) error {
	if path, ok := errors.AsType[*os.PathError](err); ok {
		return path.Err
	}
	return err
}
