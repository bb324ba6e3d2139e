package mp4_test

import (
	"testing"

	"pbstream/internal/media/box"
	"pbstream/internal/media/mp4"
)

func describe(format string, fields int, kind, config string) mp4.Description {
	var w box.Writer
	w.Box(format, func() {
		w.Zeros(fields)
		w.Leaf(kind, []byte(config))
	})
	return w.B
}

func TestCodec(t *testing.T) {
	const picture, sound = 78, 28
	esds := func(object, config string) mp4.Description {
		return describe("mp4a", sound, "esds", "\x00\x00\x00\x00\x03\x80\x80\x80\x16\x00\x01\x00\x04\x11"+object+string(make([]byte, 12))+"\x05\x02"+config)
	}
	for _, c := range []struct {
		description mp4.Description
		want        string
		browsers    bool
	}{
		{describe("avc1", picture, "avcC", "\x01\x64\x00\x1f\xff"), "avc1.64001f", true},
		{describe("avc1", picture, "avcC", "\x01\x6e\x00\x1f\xff"), "avc1.6e001f", false},
		{describe("hvc1", picture, "hvcC", "\x01\x22\x20\x00\x00\x00\xb0\x00\x00\x00\x00\x00\x99"), "hvc1.2.4.H153.B0", false},
		{describe("av01", picture, "av1C", "\x81\x08\x4c\x00"), "av01.0.08M.10", true},
		{describe("vp09", picture, "vpcC", "\x01\x00\x00\x00\x02\x1f\xa2"), "vp09.02.31.10", true},
		{esds("\x40", "\x2b\x11"), "mp4a.40.5", true},
		{esds("\x40", "\xf9\x46"), "mp4a.40.42", true},
		{esds("\x6b", "\x00\x00"), "mp4a.6B", true},
		{describe("Opus", sound, "dOps", ""), "opus", true},
		{describe("ec-3", sound, "dec3", ""), "ec-3", false},
		{describe("a\",\n", sound, "free", ""), "a", false},
		{nil, "", false},
	} {
		if got, browsers := c.description.Codec(), c.description.PlaysInBrowsers(); got != c.want || browsers != c.browsers {
			t.Errorf("%q for browsers %v, want %q and %v", got, browsers, c.want, c.browsers)
		}
	}
}

func TestRescaleRoundsAndNeverOverflows(t *testing.T) {
	for _, c := range []struct {
		ticks    int64
		from, to mp4.Timescale
		want     int64
	}{
		{1024, 48000, 1000, 21},
		{-1105, 44100, 90000, -2255},
		{1 << 50, 1e9, 1e9, 1 << 50},
		{1<<63 - 1, 1, 1<<32 - 1, 1 << 60},
		{-1 << 63, 1, 2, -1 << 60},
	} {
		if got := mp4.Rescale(c.ticks, c.from, c.to); got != c.want {
			t.Errorf("Rescale(%d, %d, %d) = %d, want %d", c.ticks, c.from, c.to, got, c.want)
		}
	}
}
