// Package demo holds the clip that `pbserver demo` broadcasts.
package demo

import _ "embed"

//go:generate ./clip.sh

// Clip is an MP4 file of 40 seconds.
//
//go:embed clip.mp4
var Clip []byte
