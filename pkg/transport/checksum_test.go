package transport

import (
	"bytes"
	"hash/crc32"
	"testing"
)

func TestAKnownPayloadChecksumChangesNoByte(t *testing.T) {
	e := newEncoder(nil)
	for _, length := range []int{0, 5, 64, 1408, 8960, 9024} {
		for _, p := range batchOf(20, length) {
			want := encodeOne(e, p)
			if p.PayloadCRC = crc32.Checksum(p.Payload, castagnoli); !bytes.Equal(encodeOne(e, p), want) {
				t.Fatalf("the datagram for %d bytes differs", length)
			}
		}
	}
}
