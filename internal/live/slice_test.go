package live

import (
	"slices"
	"testing"

	"pbstream/internal/media/mp4"
)

func picture(decode, shows int64, key bool) Frame {
	return Frame{Decode: decode, Duration: 1, Delay: int32(shows - decode), Key: key, Data: []byte{1}}
}

func TestSieveWaitsForAKeyFrameAfterAGap(t *testing.T) {
	var sieve Sieve
	var passed []int64
	for _, step := range []struct {
		number int64
		frames []Frame
	}{
		{0, []Frame{picture(0, 0, true), picture(1, 1, false)}},
		{2, []Frame{picture(4, 4, false), {Track: 1, Decode: 100}}},
		{3, []Frame{picture(6, 8, true), picture(7, 7, false), picture(8, 9, false)}}, // 7 leans on what is lost
		{4, []Frame{picture(9, 11, true), picture(10, 10, false)}},
	} {
		for _, f := range sieve.Append(nil, step.number, Slice{Frames: step.frames}) {
			passed = append(passed, f.Decode)
		}
	}
	if want := []int64{0, 1, 100, 6, 8, 9, 10}; !slices.Equal(passed, want) {
		t.Errorf("%v passed, want %v", passed, want)
	}
}

func TestFramesOfASliceAreLimited(t *testing.T) {
	for frames, fits := range map[int]bool{MaxFrames: true, MaxFrames + 1: false} {
		if _, err := Parse(Slice{Frames: make([]Frame, frames)}.Append(nil)); (err == nil) != fits {
			t.Errorf("%d frames give %v", frames, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	format := Format{{Kind: mp4.Video, Timescale: 90_000}, {Kind: mp4.Audio, Timescale: 48_000, Language: "deu"}}
	f.Add(Slice{Last: true, Format: format, Frames: []Frame{picture(0, 2, true), {Track: 1}, {Track: 7}}}.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		s, err := Parse(b)
		if err != nil {
			return
		}
		if again, err := Parse(s.Append(nil)); err != nil || !slices.Equal(again.Append(nil), s.Append(nil)) {
			t.Fatalf("a slice changes when it is written and read: %v", err)
		}
		if file := new(Muxer).Append(nil, 0, s); len(file) > 0 != s.Opens() {
			t.Errorf("a slice gives a file of %d bytes", len(file))
		}
	})
}
