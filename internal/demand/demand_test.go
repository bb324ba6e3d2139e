package demand

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pbstream/internal/media"
	"pbstream/internal/parcel"
)

func TestEveryRowIsSentWholeBeforeItIsDue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		index := &media.Index{Size: 1000}
		for range rapid.IntRange(1, 40).Draw(t, "rows") {
			index.Segments = append(index.Segments, media.Segment{Fragment: media.Fragment{Offset: index.Size, Due: index.Duration}})
			index.Size += rapid.Int64Range(1, 30<<20).Draw(t, "bytes")
			index.Duration += time.Duration(rapid.Int64Range(1, 11_000).Draw(t, "milliseconds")) * time.Millisecond
		}
		cuts, parcels := Cut(index), Parcels(index.Duration)
		for n := range parcels {
			from, to := cuts.Offset(n), cuts.Offset(n+1)
			if to < from || to-from > parcel.MaxBytes || from < to && (cuts.Holding(from) != n || cuts.Holding(to-1) != n) {
				t.Fatalf("parcel %d is from %d to %d", n, from, to)
			}
		}
		for i, row := range index.Segments {
			end := index.Size
			if i+1 < len(index.Segments) {
				end = index.Segments[i+1].Offset
			}
			if sent := cuts.Offset(int64((row.Due + Slot - 1) / Slot)); sent < end {
				t.Fatalf("row %d ends at %d, and %d bytes are sent when it is due", i, end, sent)
			}
		}
	})
}

func TestMessagesSurviveTheWireAndCutOnesAreRefused(t *testing.T) {
	request := Request{Token: Token{1}, From: 1 << 30, Narrow: true, Serial: 7, Channels: []int{0, 300}}
	programme := Programme{FirstGroup: 64, Rest: time.Minute, Slot: Slot, Begins: -time.Second, Spans: []Span{{1 << 21, 0, 3, 12}, {5, 9, 21, 120}}}
	body, frame := request.Append(nil), programme.Append(nil)
	for n := range len(body) + 1 {
		if got, err := ParseRequest(body[:n]); (err == nil) != (n == len(body)) || err == nil && !reflect.DeepEqual(got, request) {
			t.Errorf("%d bytes of a request give %+v and %v", n, got, err)
		}
	}
	for n := range len(frame) + 1 {
		if got, err := ParseProgramme(frame[:n]); (err == nil) != (n == len(frame)) || err == nil && !reflect.DeepEqual(got, programme) {
			t.Errorf("%d bytes of a programme give %+v and %v", n, got, err)
		}
	}
}
