package merge

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// forAll is rapid.Check with a fixed seed. -rapid.seed and -rapid.checks explore further.
func forAll(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1") // both values are valid
		_ = flag.Set("rapid.nofailfile", "true")
	}
	rapid.Check(t, property)
}
