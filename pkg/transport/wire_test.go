package transport

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"
	"pgregory.net/rapid"
)

var vectorPacket = Packet{
	Kind: KindPoster, Content: Content{0xc0, 0xc1, 0xc2, 0xc3, 0xc4, 0xc5}, Block: 0x0a0b0c, Symbol: 0x0d0e,
	Payload: []byte("hello"), SSRC: 0xdeadbeef, Timestamp: 0x11223344, Sequence: 0x1234,
}

// The vectors were computed apart from this package: the CRC bit by bit, and the sealed one with OpenSSL from the
// secret "secret".
const (
	clearVector  = "8060 1234 11223344 deadbeef 12 c0c1c2c3c4c5 0a0b0c 0d0e 68656c6c6f 9dbbb389"
	sealedVector = "8061 1234 11223344 deadbeef 12 0102030405060708 05f24ed787d1c04bb96f5ff2deaca703 14bfc344e3d2a45c98381245"
)

func unhex(tb testing.TB, text string) []byte {
	tb.Helper()
	raw, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	check(tb, err)
	return raw
}

// decodeCopy leaves the datagram as it is.
func decodeCopy(key *Key, datagram []byte) (p Packet, v verdict) {
	v = (&decoder{key: key}).decode(bytes.Clone(datagram), &p)
	return p, v
}

func TestVectors(t *testing.T) {
	for vector, key := range map[string]*Key{clearVector: nil, sealedVector: testKey(t, "secret")} {
		want, e := unhex(t, vector), newEncoder(key)
		e.header.SSRC, e.counter = vectorPacket.SSRC, 0x0102030405060708
		if got := encodeOne(e, vectorPacket); !bytes.Equal(got, want) {
			t.Errorf("encoded %x, want %x", got, want)
		}
		if got, v := decodeCopy(key, want); v != accepted || !reflect.DeepEqual(got, vectorPacket) {
			t.Errorf("decoded %+v with verdict %d", got, v)
		}
	}
}

func TestAFullSymbolFitsEthernet(t *testing.T) {
	got := [...]int{Overhead(false, false), Overhead(false, true), Overhead(true, false), Overhead(true, true)}
	if want := [...]int{56, 72, 76, 1500 - 1408}; got != want {
		t.Errorf("the overheads are %v, want %v", got, want)
	}
}

func drawPacket(t *rapid.T, key *Key) (Packet, []byte) {
	e := newEncoder(key)
	e.header.SSRC, e.counter = rapid.Uint32().Draw(t, "ssrc"), rapid.Uint64().Draw(t, "counter")
	p := Packet{
		Kind:      Kind(rapid.IntRange(0, maxKind).Draw(t, "kind")),
		Content:   Content(rapid.SliceOfN(rapid.Byte(), 6, 6).Draw(t, "content")),
		Block:     rapid.Uint32Range(0, maxBlock).Draw(t, "block"),
		Symbol:    rapid.Uint16().Draw(t, "symbol"),
		Payload:   rapid.SliceOfN(rapid.Byte(), 0, 1408).Draw(t, "payload"),
		Sequence:  rapid.Uint16().Draw(t, "sequence"),
		SSRC:      e.header.SSRC,
		Timestamp: 0x11223344,
	}
	return p, encodeOne(e, p)
}

func TestAnyPacketIsRTPAndDecodesToItself(t *testing.T) {
	keys := rapid.SampledFrom([]*Key{nil, testKey(t, "secret")})
	rapid.Check(t, func(t *rapid.T) {
		key := keys.Draw(t, "key")
		want, datagram := drawPacket(t, key)
		if got, v := decodeCopy(key, datagram); v != accepted || !reflect.DeepEqual(got, want) {
			t.Fatalf("decoded %+v with verdict %d", got, v)
		}
		var general rtp.Packet
		err := general.Unmarshal(datagram)
		if err != nil || general.Version != 2 || general.SSRC != want.SSRC || general.SequenceNumber != want.Sequence {
			t.Fatalf("an RTP parser reads %v, %v", general, err)
		}
	})
}

func TestNoFlippedBitOrShortenedPacketIsAccepted(t *testing.T) {
	for vector, key := range map[string]*Key{clearVector: nil, sealedVector: testKey(t, "secret")} {
		for bit := range 8 * len(unhex(t, vector)) {
			datagram := unhex(t, vector)
			if _, v := decodeCopy(key, datagram[:bit/8]); v == accepted {
				t.Errorf("the first %d bytes of %s are accepted", bit/8, vector)
			}
			datagram[bit/8] ^= 1 << (bit % 8)
			if _, v := decodeCopy(key, datagram); v == accepted {
				t.Errorf("%s is accepted with bit %d flipped", vector, bit)
			}
		}
	}
}

func TestNoncesNeverRepeat(t *testing.T) {
	key, seen := testKey(t, "secret"), map[nonce]bool{}
	for sender := range 100 {
		e := newEncoder(key)
		if sender == 0 {
			e.counter = math.MaxUint64 - 5
		}
		for range 100 {
			datagram := encodeOne(e, Packet{})
			n := nonce(append(datagram[8:rtpBytes:rtpBytes], datagram[prefixBytes:]...))
			if seen[n] {
				t.Fatalf("the nonce %x was used twice", n)
			}
			seen[n] = true
		}
	}
}

func TestRefusingAPacketAllocatesNothing(t *testing.T) {
	d := decoder{key: testKey(t, "another")}
	withSources := append([]byte{0x8f}, make([]byte, 100)...)
	for _, datagram := range [][]byte{unhex(t, sealedVector), unhex(t, clearVector), withSources} {
		var p Packet
		if allocations := testing.AllocsPerRun(10, func() { d.decode(datagram, &p) }); allocations != 0 {
			t.Errorf("%v allocations for %x", allocations, datagram)
		}
	}
}

func TestTimestampsTickAt90kHz(t *testing.T) {
	at := time.Date(2100, 1, 1, 0, 0, 0, 999_000_000, time.UTC)
	if ticks := rtpTimestamp(at.Add(2500*time.Millisecond)) - rtpTimestamp(at); ticks != 225_000 {
		t.Errorf("%d ticks in 2.5 s", ticks)
	}
}

// FuzzDecode holds that whatever is accepted is exactly what a sender would have made of it.
func FuzzDecode(f *testing.F) {
	for _, vector := range []string{clearVector, sealedVector, clearVector[:31], sealedVector[:48], ""} {
		f.Add(unhex(f, vector))
	}
	keys := []*Key{nil, testKey(f, "secret")}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		for _, key := range keys {
			p, v := decodeCopy(key, datagram)
			if v != accepted {
				continue
			}
			e := newEncoder(key)
			e.header.SSRC, e.counter = p.SSRC, binary.BigEndian.Uint64(datagram[prefixBytes:])
			again := make([]byte, e.size(&p))
			e.encode(again, &p, p.Sequence, binary.BigEndian.Uint32(datagram[4:]))
			if !bytes.Equal(again, datagram) {
				t.Errorf("%x is accepted, but its packet is sent as %x", datagram, again)
			}
		}
	})
}
