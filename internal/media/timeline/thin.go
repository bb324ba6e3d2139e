package timeline

import (
	"cmp"
	"slices"

	"pbstream/internal/media/mp4"
)

// A layer with less than one picture in this many is not worth a broadcast.
const leastShare = 25

// Thin moves the droppable pictures of a settled track into one or two new
// tracks, which it returns lowest first. Every picture keeps both its times:
// the one before it in its track lasts for longer.
func Thin(t *mp4.Track, droppable []bool) []*mp4.Track {
	layers := deal(t, droppable)
	top := slices.Max(layers)
	if top == 0 {
		return nil
	}
	tracks := make([]*mp4.Track, top+1)
	for i := range tracks {
		tracks[i] = &mp4.Track{Kind: t.Kind, Timescale: t.Timescale, Source: t.Source}
	}
	decode := t.Start
	for i, s := range t.Samples {
		for layer, to := range tracks {
			switch n := len(to.Samples); {
			case layer == int(layers[i]):
				if to.Samples = append(to.Samples, s); n == 0 {
					to.Start = decode
				}
			case n > 0:
				to.Samples[n-1].Duration = mp4.SampleDuration(int64(to.Samples[n-1].Duration) + int64(s.Duration))
			}
		}
		decode += int64(s.Duration)
	}
	t.Samples = tracks[0].Samples
	return tracks[1:]
}

// deal gives each picture its layer. Where three or more in a row can go, every
// second is in layer 1 and the rest in layer 2, so that motion stays even.
func deal(t *mp4.Track, droppable []bool) []uint8 {
	free, shows := freePictures(t, droppable), t.ShowTimes()
	order := make([]int, len(free))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shows[a], shows[b]) })
	layers := make([]uint8, len(free))
	var counts [3]int
	row := 0
	for n, i := range order {
		if !free[i] {
			row = 0
			continue
		}
		layers[i] = 2
		if row++; row%2 == 0 && n+1 < len(order) && free[order[n+1]] {
			layers[i] = 1
		}
		counts[layers[i]]++
	}
	top := uint8(2)
	if counts[1]*leastShare < len(layers) {
		top = 1
	}
	if (counts[1]+counts[2])*leastShare < len(layers) {
		top = 0
	}
	for i := range layers {
		layers[i] = min(layers[i], top)
	}
	return layers
}

// freePictures keeps back those that could not be put back by their decode
// time alone, and those of the lead, which the init lists.
func freePictures(t *mp4.Track, droppable []bool) []bool {
	free := make([]bool, len(t.Samples))
	for i := t.Indexed + 1; i < len(free); i++ {
		s, before := t.Samples[i], t.Samples[i-1]
		free[i] = droppable[i] && !s.Hidden && s.Duration > 0 && before.Duration > 0 && s.Description == before.Description
	}
	return free
}
