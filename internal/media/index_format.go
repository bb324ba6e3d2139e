package media

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"pbstream/internal/media/box"
	"pbstream/internal/media/timeline"
)

const (
	indexBox     = "pbix"
	indexVersion = 1

	// These bound what a client allocates for a stream that it has not made.
	maxSegments   = 1 << 17
	maxIndexBytes = 2 << 20
	maxInitBytes  = 4 << 20
)

var (
	errBadIndex   = errors.New("the title's index is damaged; pack the title again on the server")
	errNewerIndex = errors.New("the title was packed by a newer pbserver; update pbclient")
)

// The index holds one column of numbers for each of these. Like stands beside
// like, so that all but the offsets compress to nearly nothing.
const (
	offsetStep = iota
	dueStep
	timeAfterDue
	isKey
	trackSet
	columns
)

// encodeIndex returns the index box for segments whose offsets count from the init.
func encodeIndex(initSize int, segments []Segment) []byte {
	var table [columns][]byte
	var last Segment
	for _, s := range segments {
		row := [columns]uint64{
			offsetStep:   uint64(s.Offset - last.Offset),
			dueStep:      uint64((s.Due - last.Due).Milliseconds()),
			timeAfterDue: uint64((s.Time - s.Due).Milliseconds()),
			trackSet:     s.tracks,
		}
		if s.Key {
			row[isKey] = 1
		}
		for i, v := range row {
			table[i] = binary.AppendUvarint(table[i], v)
		}
		last = s
	}
	// Neither a valid level nor writing to memory can fail.
	var packed bytes.Buffer
	z, _ := flate.NewWriter(&packed, flate.BestCompression)
	for _, column := range table {
		_, _ = z.Write(column)
		_ = z.Flush() // Each column gets a code of its own.
	}
	_ = z.Close()

	var w box.Writer
	w.Full(indexBox, indexVersion, 0, func() {
		w.U32(uint32(initSize), uint32(len(segments)))
		w.Bytes(packed.Bytes())
	})
	return w.B
}

// decodeIndex reads the body of an index box that ends at start, in a stream of the given size.
func decodeIndex(body []byte, start, size int64) (initSize int64, segments []Segment, err error) {
	c := box.Read(body)
	if version, _ := c.Full(); version > indexVersion {
		return 0, nil, errNewerIndex
	}
	initSize, count := int64(c.U32()), int64(c.U32())
	if initSize > maxInitBytes || count == 0 || count > maxSegments {
		return 0, nil, errBadIndex
	}
	rows, ok := inflateRows(c.Rest(), count)
	if !ok {
		return 0, nil, errBadIndex
	}
	const longest = uint64(2 * timeline.MaxDuration / time.Millisecond)
	last := Segment{Fragment: Fragment{Offset: start}, Time: -1}
	segments = make([]Segment, count)
	for i, row := range rows {
		if row[offsetStep] > uint64(size-last.Offset) || row[dueStep] > longest || row[timeAfterDue] > longest {
			return 0, nil, errBadIndex
		}
		s := Segment{Key: row[isKey] != 0, tracks: row[trackSet]}
		s.Offset = last.Offset + int64(row[offsetStep])
		s.Due = last.Due + time.Duration(row[dueStep])*time.Millisecond
		s.Time = s.Due + time.Duration(row[timeAfterDue])*time.Millisecond
		if s.Time <= last.Time || s.Due > timeline.MaxDuration || s.Offset < start+initSize {
			return 0, nil, errBadIndex
		}
		segments[i], last = s, s
	}
	return initSize, segments, nil
}

func inflateRows(packed []byte, count int64) ([][columns]uint64, bool) {
	table, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), count*columns*binary.MaxVarintLen64))
	if err != nil || int64(len(table)) < count*columns {
		return nil, false
	}
	rows := make([][columns]uint64, count)
	for column := range columns {
		for i := range rows {
			v, n := binary.Uvarint(table)
			if n <= 0 {
				return nil, false
			}
			rows[i][column], table = v, table[n:]
		}
	}
	return rows, true
}
