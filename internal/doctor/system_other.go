//go:build !linux

package doctor

import (
	"errors"
	"io"
	"net"
)

func openTap(*net.Interface, bool) (io.ReadCloser, error) {
	return nil, errors.New("that needs Linux")
}

func inspectSystem(*host, bool) {}
