package broadcast

import (
	"cmp"
	"slices"
)

// appointment is a channel's next batch.
type appointment struct {
	due     instant
	channel *channel
}

// agenda is a binary heap with the earliest appointment first. Only that one ever changes, so this needs a fraction of
// container/heap, and none of its calls through an interface.
type agenda []appointment

func (a agenda) sort() {
	slices.SortStableFunc(a, func(x, y appointment) int { return cmp.Compare(x.due, y.due) })
}

// postponeFirst moves the earliest appointment to a later time.
func (a agenda) postponeFirst(due instant) {
	moved, i := appointment{due, a[0].channel}, 0
	for child := 1; child < len(a); child = 2*i + 1 {
		if child+1 < len(a) && a[child+1].due < a[child].due {
			child++
		}
		if a[child].due >= due {
			break
		}
		a[i], i = a[child], child
	}
	a[i] = moved
}
