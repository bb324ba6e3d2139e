package windows_test

import (
	"fmt"

	"pbstream/pkg/schedule/windows"
)

func ExampleSolve() {
	s, err := windows.Solve(windows.Problem{
		Network: windows.Network{Channels: 1}, Titles: []windows.Title{{Length: 60}}, Segments: 5,
	})
	fmt.Println(s.Delay(0), "minutes", s.Titles[0].Segments, err)
	// Output: 48 minutes [{0 4 0} {0 4 2} {0 6 1} {0 6 3} {0 6 5}] <nil>
}
