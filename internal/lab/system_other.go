//go:build !linux

package lab

import (
	"errors"
	"os"
	"os/exec"
	"testing"
)

// Main runs the tests, of which those that need a lab are skipped.
func Main(m *testing.M) { os.Exit(m.Run()) }

func createNamespace() (*os.File, error) { return nil, errors.ErrUnsupported }

func enterNamespace(*os.File) (leave func(), err error) { return nil, errors.ErrUnsupported }

func dieWithParent(*exec.Cmd) {}

func openTap(string) (*os.File, error) { return nil, errors.ErrUnsupported }
