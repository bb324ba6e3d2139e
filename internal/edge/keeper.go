package edge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"pbstream/internal/backchannel"
	"pbstream/internal/catalog"
	"pbstream/internal/demand"
	"pbstream/internal/edge/disk"
	"pbstream/internal/parcel"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

const (
	// strayLife is how long the prefix of a title that has left stays, unless its room is needed. An origin that is
	// starting lists only some of its titles.
	strayLife = 10 * time.Minute
	// fillTurn is how long the edge fetches before it looks at the catalogue again.
	fillTurn = 5 * time.Second
)

var (
	errFull   = errors.New("the disk budget is used up")
	errEnough = errors.New("the prefix is whole")
)

// source is the part of a backchannel.Client that fills prefixes.
type source interface {
	Parcels(ctx context.Context, r backchannel.Range, key catalog.Key, take func(parcel.Parcel, []byte) error) error
	Numbered(ctx context.Context, r backchannel.Run, key catalog.Key, take func(parcel.Parcel, []byte) error) error
}

// keeper makes the disk hold what is wished for, and never more than its limit.
type keeper struct {
	disk  *disk.Disk
	limit units.Bytes
	log   *slog.Logger

	strays  map[*disk.Prefix]time.Time   // since when nobody wishes for them
	refused map[*disk.Prefix]units.Bytes // the cost of the parcel that last found no room

	used, short     atomic.Int64 // bytes, and prefixes that the limit cuts short
	fetched, damage atomic.Uint64
}

// keep works for about a fillTurn at most, and reports whether there is more to do.
func (k *keeper) keep(ctx context.Context, from source, wanted []wish, now time.Time) (more bool, err error) {
	ranked, err := k.tidy(wanted, now)
	if err != nil {
		return false, fmt.Errorf("cannot shorten a prefix: %w; check --store", scratch.Cause(err))
	}
	room, short, start := k.limit, int64(0), time.Now()
	refused := map[*disk.Prefix]units.Bytes{}
	for i, w := range wanted {
		p, failure := ranked[i], error(nil)
		for !w.metBy(p.Held()) && failure == nil {
			if more = time.Since(start) > fillTurn; more {
				return true, err
			}
			if failure = errFull; p.Size()+max(1, k.refused[p]) <= room {
				failure = k.fill(ctx, from, w, p, room, ranked[i+1:])
			}
			if w.metBy(p.Held()) {
				k.log.Info("holding a prefix", "title", w.title, "length", units.Clock(length(p.Held())), "size", p.Size())
			}
		}
		switch _, refusal := errors.AsType[*backchannel.Refusal](failure); {
		case errors.Is(failure, errFull):
			short, refused[p] = short+1, k.refused[p]
		case failure != nil && !errors.Is(failure, errEnough):
			if err = cmp.Or(err, fmt.Errorf("cannot get the prefix of %q: %w", w.title, scratch.Cause(failure))); !refusal {
				return false, err // the others would fail too
			}
		}
		room -= p.Size()
	}
	if k.refused = refused; k.short.Swap(short) != short && short > 0 {
		k.log.Warn("--disk is too small for every prefix, so viewers fetch the rest from the origin", "disk", k.limit, "titles_cut_short", short)
	}
	return false, err
}

func length(held backchannel.Prefix) time.Duration { return time.Duration(held.Parcels) * demand.Slot }

// tidy drops what is damaged, not wished for or past the limit. It returns the prefixes in the order of the wishes, and
// then the strays, the latest first.
func (k *keeper) tidy(wanted []wish, now time.Time) (ranked []*disk.Prefix, err error) {
	wished := map[*disk.Prefix]bool{}
	for _, w := range wanted {
		p := k.disk.Prefix(w.name)
		damaged, failure := p.Mend()
		if damaged {
			k.damage.Add(1)
			k.log.Warn("the prefix is damaged; fetching it again", "title", w.title)
		}
		wished[p], ranked, err = true, append(ranked, p), cmp.Or(err, failure, p.Trim(w.enough))
	}
	strays := map[*disk.Prefix]time.Time{}
	for _, p := range k.disk.All() {
		switch since := cmp.Or(k.strays[p], now); {
		case wished[p]:
		case now.Sub(since) >= strayLife || p.Size() == 0:
			err = cmp.Or(err, k.disk.Remove(p))
		default:
			strays[p], ranked = since, append(ranked, p)
		}
	}
	slices.SortFunc(ranked[len(wanted):], func(a, b *disk.Prefix) int { return strays[b].Compare(strays[a]) })
	if k.strays = strays; k.refused == nil {
		k.refused = map[*disk.Prefix]units.Bytes{}
	}
	k.used.Store(int64(k.disk.Used()))
	return ranked, cmp.Or(err, k.evict(0, ranked))
}

// evict shortens prefixes, the last first, until so many bytes more are within the limit.
func (k *keeper) evict(bytes units.Bytes, among []*disk.Prefix) error {
	for _, p := range slices.Backward(among) {
		over, before := units.Bytes(k.used.Load())+bytes-k.limit, p.Size()
		if over <= 0 {
			break
		}
		err := p.Keep(before - over)
		if k.used.Add(int64(p.Size() - before)); err != nil {
			return err
		}
	}
	return nil
}

// fill fetches the next few parcels of a prefix that may grow to room, at the cost of lesser ones.
func (k *keeper) fill(ctx context.Context, from source, w wish, p *disk.Prefix, room units.Bytes, lesser []*disk.Prefix) error {
	store := func(next parcel.Parcel, signed []byte, numbered bool) error {
		k.fetched.Add(uint64(len(signed)))
		cost := p.Cost(signed)
		if w.metBy(p.Held()) {
			return errEnough
		} else if p.Size()+cost > room {
			k.refused[p] = cost
			return errFull
		}
		err := k.evict(cost, lesser)
		if err == nil {
			err = p.Append(next, signed, numbered)
		}
		if err == nil {
			k.used.Add(int64(cost))
		}
		return err
	}
	held := p.Held()
	run := backchannel.Run{Title: w.name.Title, First: held.Parcels}
	run.Count = int(min(backchannel.MaxRun, max(1, w.enough.Parcels-held.Parcels)))
	if held.Parcels > 0 {
		return from.Numbered(ctx, run, w.name.Key, func(next parcel.Parcel, signed []byte) error { return store(next, signed, true) })
	}
	// The first parcel tells where the title's head ends, which comes before it.
	var first []byte
	run.Count = 1
	err := from.Numbered(ctx, run, w.name.Key, func(_ parcel.Parcel, signed []byte) error {
		first = slices.Clone(signed)
		return nil
	})
	next, _ := parcel.Peek(first) // it has been verified, if there is one
	for at := held.Bytes; err == nil && at < next.Offset; at = p.Held().Bytes {
		head := backchannel.Range{Title: w.name.Title, Offset: at, Length: min(next.Offset-at, backchannel.MaxRangeBytes)}
		err = from.Parcels(ctx, head, w.name.Key, func(part parcel.Parcel, signed []byte) error { return store(part, signed, false) })
	}
	if err != nil {
		return err
	}
	return store(next, first, true)
}
