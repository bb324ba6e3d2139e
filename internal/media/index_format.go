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
func encodeIndex(initSize int, segments []Segment, layering Layering, upper []layerTable) []byte {
	table := make([][]byte, columns)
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
	if len(upper) > 0 {
		table = append(table, encodeLayers(layering, upper))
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

// decode reads the body of the index box into an index that has its Start and Size.
func (x *Index) decode(body []byte) (initSize int64, err error) {
	c := box.Read(body)
	if version, _ := c.Full(); version > indexVersion {
		return 0, errNewerIndex
	}
	initSize, count := int64(c.U32()), int64(c.U32())
	if initSize > maxInitBytes || count == 0 || count > maxSegments {
		return 0, errBadIndex
	}
	rows, rest, ok := inflateRows(c.Rest(), count)
	if !ok {
		return 0, errBadIndex
	}
	const longest = uint64(2 * timeline.MaxDuration / time.Millisecond)
	last := Segment{Fragment: Fragment{Offset: x.Start}, Time: -1}
	x.Segments = make([]Segment, count)
	for i, row := range rows {
		if row[offsetStep] > uint64(x.Size-last.Offset) || row[dueStep] > longest || row[timeAfterDue] > longest {
			return 0, errBadIndex
		}
		s := Segment{Key: row[isKey] != 0, tracks: row[trackSet]}
		s.Offset = last.Offset + int64(row[offsetStep])
		s.Due = last.Due + time.Duration(row[dueStep])*time.Millisecond
		s.Time = s.Due + time.Duration(row[timeAfterDue])*time.Millisecond
		if s.Time <= last.Time || s.Due > timeline.MaxDuration || s.Offset < x.Start+initSize {
			return 0, errBadIndex
		}
		x.Segments[i], last = s, s
	}
	x.FirstFragment = x.Segments[0].Offset
	return initSize, x.decodeLayers(rest)
}

// inflateRows also returns what follows the columns.
func inflateRows(packed []byte, count int64) (rows [][columns]uint64, rest []byte, ok bool) {
	table, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), (count+1)*(columns+MaxLayers)*binary.MaxVarintLen64))
	if err != nil || int64(len(table)) < count*columns {
		return nil, nil, false
	}
	rows = make([][columns]uint64, count)
	for column := range columns {
		for i := range rows {
			v, n := binary.Uvarint(table)
			if n <= 0 {
				return nil, nil, false
			}
			rows[i][column], table = v, table[n:]
		}
	}
	return rows, table, true
}
