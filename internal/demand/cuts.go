package demand

import (
	"sort"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/parcel"
)

const (
	// Slot is the time of a film's parcel. A longer one needs less parity, and leaves more of a start to HTTP.
	Slot = 250 * time.Millisecond

	// A stream runs at no more than peak times the film's bit rate, or that of the scene if it is higher. It sends a
	// key frame or a long row early instead.
	peak  = 1.5
	scene = 20 * time.Second
)

// Cuts divide a film's stream into parcels by time. Parcel n holds what is due soon after n slots: by its end, every
// row of the index that is due by then has been sent whole, as an HLS player takes it. So the film's first bytes
// are in no parcel, and the last parcels are empty.
type Cuts struct {
	points []point // by time and by offset
}

// point says that the bytes before an offset have been sent by a time.
type point struct {
	time   time.Duration
	offset int64
}

// Parcels returns the number of parcels in a film.
func Parcels(duration time.Duration) int64 { return int64(max(1, (duration+Slot-1)/Slot)) }

// TimeOf returns the place in a film at which a parcel's slot begins.
func TimeOf(number int64) time.Duration { return time.Duration(number) * Slot }

// Cut returns the cuts of a film.
func Cut(index *media.Index) Cuts {
	rows := index.Segments
	end := func(i int) point {
		if i+1 < len(rows) {
			return point{rows[i+1].Due, rows[i+1].Offset}
		}
		return point{max(index.Duration, rows[i].Due), index.Size}
	}
	bytesPerNano := func(first, last int) float64 {
		return float64(end(last).offset-rows[first].Offset) / float64(max(end(last).time-rows[first].Due, Slot))
	}
	points, mean := make([]point, len(rows)), bytesPerNano(0, len(rows)-1)
	sent, horizon := min(rows[len(rows)-1].Due, index.Duration), len(rows)-1
	for i := len(rows) - 1; i >= 0; i-- {
		for horizon > i && rows[horizon].Due-rows[i].Due > scene {
			horizon--
		}
		points[i] = point{min(sent, rows[i].Due), end(i).offset}
		rate := min(peak*max(mean, bytesPerNano(i, horizon)), float64(parcel.MaxBytes-1)/float64(Slot))
		sent = points[i].time - time.Duration(float64(end(i).offset-rows[i].Offset)/rate) - 1
	}
	return Cuts{points}
}

// Offset returns where a parcel begins, and so where the one before it ends.
func (c Cuts) Offset(number int64) int64 {
	at := TimeOf(number)
	i := sort.Search(len(c.points), func(i int) bool { return c.points[i].time > at })
	if i == 0 || i == len(c.points) {
		return c.points[max(0, i-1)].offset
	}
	from, to := c.points[i-1], c.points[i]
	return from.offset + int64(float64(to.offset-from.offset)*float64(at-from.time)/float64(to.time-from.time))
}

// Holding returns the parcel that holds a byte of the stream, or the first one for a byte before them all.
func (c Cuts) Holding(offset int64) int64 {
	parcels := int(Parcels(c.points[len(c.points)-1].time))
	return int64(sort.Search(parcels-1, func(n int) bool { return c.Offset(int64(n)+1) > offset }))
}
