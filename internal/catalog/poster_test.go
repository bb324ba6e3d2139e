package catalog

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"pbstream/internal/seeded"
	"pbstream/pkg/transport"
)

func showing(picture []byte) Listing { return Listing{Title: Title{Poster: PosterOf(picture)}} }

func (g *Gallery) hear(packets []transport.Packet) {
	for _, packet := range packets {
		packet.Payload = bytes.Clone(packet.Payload)
		g.Add(&packet)
		clear(packet.Payload)
	}
}

func TestPosterArrivesWithinTwoRoundsOfTheLastForgery(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		picture := seeded.Bytes(1, rapid.IntRange(1, MaxPosterBytes).Draw(t, "bytes"))
		packets := PosterPackets(picture, rapid.IntRange(448, 1408).Draw(t, "payload"))
		var g Gallery
		g.Keep([]Listing{showing(picture)})
		for range rapid.IntRange(0, 20).Draw(t, "forgeries") {
			forged := packets[0]
			forged.Block = uint32(rapid.SampledFrom([]int{len(packets), 0, 3, 64, 1 << 23}).Draw(t, "parts"))
			forged.Symbol, forged.Payload = rapid.Uint16Range(0, 40).Draw(t, "part"), seeded.Bytes(2, rapid.IntRange(0, 9000).Draw(t, "size"))
			g.Add(&forged)
			if held := len(bytes.Join(g.collector.assemblies[forged.Content].parts, nil)); held > MaxPosterBytes {
				t.Fatalf("%d bytes are held", held)
			}
		}
		order := rapid.Permutation(packets).Draw(t, "order")
		g.hear(order)
		if g.hear(order); !bytes.Equal(g.Picture(PosterOf(picture)), picture) || g.Lacking() {
			t.Fatal("the poster has not arrived")
		}
	})
}

func TestGalleryKeepsOnlyThePostersOfPlayableTitles(t *testing.T) {
	listed, disputed, stray := seeded.Bytes(1, 3000), seeded.Bytes(2, 3000), seeded.Bytes(3, 3000)
	listings := []Listing{showing(listed), showing(disputed), showing(nil)}
	listings[1].Conflict = true
	var g Gallery
	g.hear(PosterPackets(listed, 1408))
	g.Keep(listings)
	g.hear(PosterPackets(listed, 1408)[:2])
	if g.Keep(listings); !g.Lacking() {
		t.Error("a part is not missed")
	}
	g.hear(PosterPackets(listed, 1408)[2:])
	g.hear(PosterPackets(disputed, 1408))
	g.hear(PosterPackets(stray, 1408))
	if g.Keep(listings); g.Lacking() || len(g.pictures) != 1 || g.Picture(PosterOf(listed)) == nil {
		t.Errorf("%d pictures are kept", len(g.pictures))
	}
	if g.Keep(nil); g.Picture(PosterOf(listed)) != nil {
		t.Error("a poster outlasts its title")
	}
}

func TestNameWithTheSameBeginningBlocksNoPoster(t *testing.T) {
	picture := seeded.Bytes(1, 3000)
	rival := showing(picture)
	rival.Poster[15]++
	var g Gallery
	g.Keep([]Listing{rival, showing(picture)})
	if g.hear(PosterPackets(picture, 1408)); g.Picture(PosterOf(picture)) == nil || g.Picture(rival.Poster) != nil {
		t.Error("the rival has taken the poster's place")
	}
}

func FuzzObject(f *testing.F) {
	f.Add([]byte("\x01\x00\x04true"))
	f.Add([]byte("\x02\x01\x02ue\x02\x00\x02no\x02\x00\x02tr"))
	f.Fuzz(func(t *testing.T, script []byte) {
		var c collector
		want := hashOf([]byte("true"))
		c.want(map[Hash]int{want: 8})
		for len(script) >= 3 {
			payload := script[3:min(3+int(script[2]), len(script))]
			_, object := c.add(&transport.Packet{Content: want.content(), Block: uint32(script[0]), Symbol: uint16(script[1]), Payload: payload})
			if a := c.assemblies[want.content()]; (object != nil && string(object) != "true") || (a != nil && len(bytes.Join(a.parts, nil)) > 8) {
				t.Fatalf("got %q, holding %+v", object, a)
			}
			script = script[3+len(payload):]
		}
	})
}
