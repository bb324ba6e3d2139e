package follow

import (
	"slices"
	"testing"
	"time"

	"pbstream/internal/demand"
)

func TestNoProgrammeHasManyGroupsJoined(t *testing.T) {
	p := demand.Programme{Slot: demand.Slot}
	for group := range demand.MaxSpans {
		p.Spans = append(p.Spans, demand.Span{Group: group, To: 100})
	}
	var table Timetable
	table.Take(0, p)
	if groups, _ := table.Groups(time.Second); !slices.Equal(groups, []int{0, 1, 2, 3, 4, 5, 6, 7}) {
		t.Errorf("hears %v", groups)
	}
}
