package carousel_test

import (
	"fmt"

	"pbstream/pkg/schedule/carousel"
)

func ExampleOptimum() {
	// The first object is four times as popular, and so comes twice as often.
	objects := []carousel.Object{{Length: 1, Popularity: 4}, {Length: 1, Popularity: 1}, {Length: 1, Popularity: 1}}
	spacings, wait, _ := carousel.Optimum(objects, carousel.Cacheless)
	fmt.Printf("%.1f %.2f\n", spacings, wait)
	// Output: [2.0 4.0 4.0] 2.33
}
