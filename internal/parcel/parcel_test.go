package parcel

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"reflect"
	"testing"
	"time"

	"pbstream/internal/catalog"
)

var (
	private = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	public  = catalog.PublicKey(private)
	title   = catalog.ID{1}
	sample  = Parcel{Layer: 2, Offset: 300, Number: 7, Time: 1750 * time.Millisecond, Data: []byte("film")}
)

func TestFormat(t *testing.T) {
	signed := sample.Append([]byte("before"), private, title)[len("before"):]
	want := []byte{1, 2, 0xac, 0x02, 7, 0xf0, 0xe7, 0x6a, 4, 'f', 'i', 'l', 'm'}
	if got := signed[:len(signed)-ed25519.SignatureSize]; !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
	if got, err := Open(signed, public, title); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestOnlyTheServersOwnParcelOpens(t *testing.T) {
	signed := sample.Append(nil, private, title)
	for i := range signed {
		changed := bytes.Clone(signed)
		changed[i] ^= 1
		if _, err := Open(changed, public, title); err == nil {
			t.Errorf("byte %d can be changed", i)
		}
		if _, err := Open(signed[:i], public, title); err == nil {
			t.Errorf("the first %d bytes pass", i)
		}
	}
	if _, err := Open(signed, public, catalog.ID{2}); !errors.Is(err, ErrForged) {
		t.Errorf("as part of another title: %v", err)
	}
	other := ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))
	if _, err := Open(sample.Append(nil, other, title), public, title); !errors.Is(err, ErrForged) {
		t.Errorf("from another server: %v", err)
	}
}

func TestTheLargestParcelKeepsToTheLimits(t *testing.T) {
	p := Parcel{Layer: catalog.MaxLayers - 1, Offset: maxOffset, Number: 1 << 62, Time: 1 << 62, Data: make([]byte, MaxBytes)}
	signed := p.Append(nil, private, title)
	if got, err := Open(signed, public, title); err != nil || got.End() < 0 || len(signed) > MaxBytes+MaxOverhead {
		t.Errorf("%d bytes that end at %d: %v", len(signed), got.End(), err)
	}
}

func FuzzPeek(f *testing.F) {
	f.Add(sample.Append(nil, private, title))
	f.Fuzz(func(t *testing.T, signed []byte) {
		if p, err := Peek(signed); err == nil && (p.End() < p.Offset || p.Offset < 0 || p.Time < 0) {
			t.Errorf("accepted %+v", p)
		}
	})
}
