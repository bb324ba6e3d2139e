package catalog

import "pbstream/pkg/transport"

// MaxPosterBytes is the size of the largest poster.
const MaxPosterBytes = 16 << 10

// Poster names a title's picture.
type Poster Hash

// PosterOf returns a picture's name, which is zero for no picture.
func PosterOf(picture []byte) Poster {
	if len(picture) == 0 {
		return Poster{}
	}
	return Poster(hashOf(picture))
}

// PosterPackets cuts a picture into packets.
func PosterPackets(picture []byte, payloadBytes int) []transport.Packet {
	return objectPackets(transport.KindPoster, picture, payloadBytes)
}

// Gallery collects the posters of listed titles, and no others. The zero value is empty.
type Gallery struct {
	pictures  map[Poster][]byte
	collector collector
}

// Keep sets which posters are wanted.
func (g *Gallery) Keep(listings []Listing) {
	kept, wanted := map[Poster][]byte{}, map[Hash]int{}
	for _, l := range listings {
		switch picture := g.pictures[l.Poster]; {
		case l.Poster == (Poster{}) || l.Conflict:
		case picture != nil:
			kept[l.Poster] = picture
		default:
			wanted[Hash(l.Poster)] = MaxPosterBytes
		}
	}
	g.pictures = kept
	g.collector.want(wanted)
}

// Add takes a packet from the wire. It does not keep the payload.
func (g *Gallery) Add(packet *transport.Packet) {
	if hash, picture := g.collector.add(packet); picture != nil {
		g.pictures[Poster(hash)] = picture
	}
}

// Lacking reports whether a wanted poster has yet to arrive.
func (g *Gallery) Lacking() bool { return g.collector.lacking() }

// Picture returns a poster's JPEG, or nil if it has not arrived.
func (g *Gallery) Picture(name Poster) []byte { return g.pictures[name] }
