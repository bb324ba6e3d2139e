//go:build !unix

package backchannel

import "math"

func openFiles() uint64 { return math.MaxUint64 }
