package hls

import (
	"testing"

	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
)

func TestListsWholeSegmentsUntilTheEnd(t *testing.T) {
	const head = header + "#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:2\n#EXT-X-MAP:URI=\"live0-init.mp4?q\"\n#EXTINF:2.0,\nlive0-2.m4s?q\n"
	for window, want := range map[Window]string{
		{First: 11, Next: 33}:              head,
		{First: 20, Next: 33, Ended: true}: head + "#EXTINF:0.6,\nlive0-3.m4s?q\n#EXT-X-ENDLIST\n",
	} {
		if got := string(window.Playlist(0, "?q")); got != want {
			t.Errorf("%+v gives\n%s", window, got)
		}
	}
}

func TestResolvesOnlyItsOwnNames(t *testing.T) {
	p := Presentation{live.Format{{Kind: mp4.Video}, {Kind: mp4.Audio}, {Kind: mp4.Audio}}}
	for name, want := range map[string]bool{
		"live0.m3u8": true, "live1-init.mp4": true, "live1-70.m4s": true,
		"live2.m3u8": false, "live0-07.m4s": false, "live0--1.m4s": false, "live0-99999999999999999999.m4s": false, "": false,
	} {
		if f, found := p.Resolve(name); found != want || found && f.Name() != name {
			t.Errorf("%q gives %+v, %v", name, f, found)
		}
	}
}
