package share

import (
	"slices"
	"time"

	"pbstream/internal/broadcast"
	"pbstream/internal/catalog"
	"pbstream/internal/loop"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/pkg/schedule/carousel"
	"pbstream/pkg/transport"
)

const (
	// turnRisk is how often, at the planned loss, a client may need more than one turn of a file.
	turnRisk = 0.01
	// listRound is how often the list of files is repeated, if the bandwidth allows.
	listRound = 200 * time.Millisecond
	// batchTime is the most that packets are held back to be sent together.
	batchTime = 2 * time.Millisecond
)

// Set is the files that are ready for the air at one moment. A nil Set is empty.
type Set struct {
	files  []catalog.File
	source *source
}

// newSet takes items that all have been coded.
func newSet(items []item, codes map[string]*coded, loss units.Share) *Set {
	if len(items) == 0 {
		return nil
	}
	subtitles := 0
	for _, it := range items {
		if it.subtitle {
			subtitles++
		}
	}
	set, objects := &Set{source: &source{}}, make([]carousel.Object, len(items))
	for i, it := range items {
		c := codes[it.path]
		file := c.file
		file.Name = it.name
		set.files, set.source.files = append(set.files, file), append(set.source.files, c)
		// Every turn brings new symbols, and enough of them to restore the file at the planned loss.
		margin := plan.Margin{Blocks: file.Shape.Blocks, Batch: 1, Loss: loss, Risk: turnRisk}
		objects[i] = carousel.Object{Length: file.Shape.Blocks * margin.Sent(file.Shape.Needed), Popularity: 1}
		if it.subtitle { // they travel with their films too, so all of them together count as one file
			objects[i].Popularity /= float64(subtitles)
		}
	}
	set.source.scheduler, _ = carousel.NewScheduler(objects, carousel.Options{Clients: carousel.Caching, Preempt: true}) // the objects are valid
	return set
}

// Files returns the files, without their group. The caller must not change the slice.
func (s *Set) Files() []catalog.File {
	if s == nil {
		return nil
	}
	return s.files
}

// Air says where and how fast a set is sent.
type Air struct {
	Publisher      catalog.Publisher
	Edition        uint64
	Groups         catalog.Groups
	Rate           units.BitsPerSecond // of the list and the files together
	PacketOverhead int
}

// Channels returns the channel of the signed list and that of the files. The carousel goes on where the channels of
// an earlier call left it.
func (s *Set) Channels(air Air) ([]broadcast.Channel, error) {
	if s == nil {
		return nil, nil
	}
	group, files := air.Groups.PlaceFiles(catalog.PublicKey(air.Publisher.Key), air.Publisher.Shelf), slices.Clone(s.files)
	symbolBytes := 0
	for i := range files {
		files[i].Group, symbolBytes = group, max(symbolBytes, files[i].Shape.SymbolBytes)
	}
	pages, err := air.Publisher.FilePages(files, air.Edition)
	if err != nil {
		return nil, err
	}
	list := loop.Pages(transport.KindFileList, pages)
	listRate := min(air.Rate/4, loop.MaxRate, units.MeanRate(int64(loop.Bytes(list, air.PacketOverhead)), listRound))
	interval := max(1, air.Rate-listRate).Time(symbolBytes + air.PacketOverhead)
	return []broadcast.Channel{
		loop.Channel(air.Groups.FileList(), list, listRate, air.PacketOverhead),
		{
			Group: air.Groups.At(group), Interval: interval, Batch: int(min(max(1, batchTime/interval), plan.MaxBatch)),
			PayloadBytes: symbolBytes, Source: s.source,
		},
	}, nil
}
