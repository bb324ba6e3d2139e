package transport

import "testing"

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func testKey(tb testing.TB, secret string) *Key {
	tb.Helper()
	key, err := NewKey([]byte(secret))
	check(tb, err)
	return key
}

// batchOf returns count packets whose symbols count from 0, each with its own payload.
func batchOf(count, payloadBytes int) []Packet {
	packets := make([]Packet, count)
	for i := range packets {
		payload := make([]byte, payloadBytes)
		for j := range payload {
			payload[j] = byte(i*31 + j)
		}
		packets[i] = Packet{Content: Content{1, 2, 3, 4, 5, 6}, Block: 0x0a0b0c, Symbol: uint16(i), Payload: payload}
	}
	return packets
}

func encodeOne(e *encoder, p Packet) []byte {
	datagram := make([]byte, e.size(&p))
	e.encode(datagram, &p, p.Sequence, 0x11223344)
	return datagram
}
