package schedule_test

import (
	"fmt"
	"log"

	"pbstream/pkg/schedule"
)

// A two-hour film on the bandwidth of fifteen viewers.
func ExampleOHPB() {
	const seconds = 2 * 60 * 60
	problem := schedule.Problem{
		Bandwidth: 15,
		Channels:  60,
		Classes:   []schedule.Class{{Bandwidth: 2, Weight: 1}, {Bandwidth: 4, Weight: 1}, {Bandwidth: 10, Weight: 1}},
	}
	plan, err := schedule.OHPB(problem)
	if err != nil {
		log.Fatal(err)
	}
	if err := schedule.Check(problem, plan); err != nil {
		log.Fatal(err)
	}
	for _, link := range []schedule.Rate{2, 3, 4} { // 3x is no class, but is served
		delay, err := plan.Delay(link)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%gx hears %d channels at once and waits %.2f s\n", link, len(plan.Lanes(link)), delay*seconds)
	}
	// Output:
	// 2x hears 8 channels at once and waits 0.57 s
	// 3x hears 12 channels at once and waits 0.24 s
	// 4x hears 16 channels at once and waits 0.08 s
}
