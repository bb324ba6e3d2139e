package merge_test

import (
	"fmt"
	"log"
	"time"

	"pbstream/pkg/schedule/merge"
)

func ExampleScheduler() {
	scheduler := merge.NewScheduler(time.Minute)
	var last *merge.Viewer
	for _, now := range []time.Duration{0, 10 * time.Second, 12 * time.Second} {
		viewer, err := scheduler.Arrive(now, 0)
		if err != nil {
			log.Fatal(err)
		}
		last = viewer
	}
	for _, span := range scheduler.Programme(12*time.Second, last) {
		fmt.Printf("at %v, hear stream %d from %v to %v\n", span.Origin+span.From, span.Stream, span.From, span.To)
	}
	// Output:
	// at 12s, hear stream 3 from 0s to 2s
	// at 12s, hear stream 2 from 2s to 14s
	// at 14s, hear stream 1 from 14s to 1m0s
}
