package cli

import "runtime/debug"

// Version is set by a release build: -ldflags "-X pbstream/internal/cli.Version=1.2.0".
var Version string

// BuildVersion returns Version, or else what Go has recorded of the checkout.
func BuildVersion() string {
	if Version != "" {
		return Version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
