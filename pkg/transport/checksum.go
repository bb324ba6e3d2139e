package transport

import "hash/crc32"

// splice turns the checksum of a header into what that header adds to the checksum of a datagram with a payload of
// some length. A CRC is linear, so that is four look-ups, and the payload's own checksum gives the rest.
type splice [4][256]uint32

func newSplice(payloadBytes int) *splice {
	zeros, s := make([]byte, payloadBytes), new(splice)
	alone := crc32.Checksum(zeros, castagnoli)
	for place := range s {
		for value := 1; value < 256; value++ {
			if rest := value & (value - 1); rest != 0 {
				s[place][value] = s[place][rest] ^ s[place][value^rest]
			} else {
				s[place][value] = crc32.Update(uint32(value)<<(8*place), castagnoli, zeros) ^ alone
			}
		}
	}
	return s
}

// summer computes the checksums of datagrams.
type summer struct {
	splices [maxSplicedBytes/spliceStep + 1]*splice
}

// Payloads of other lengths are rare, and are summed again.
const spliceStep, maxSplicedBytes = 64, 9000

// sum returns the checksum of a datagram that ends with p's payload.
func (s *summer) sum(datagram []byte, p *Packet) uint32 {
	length := len(p.Payload)
	if p.PayloadCRC == 0 || length%spliceStep != 0 || length > maxSplicedBytes {
		return crc32.Checksum(datagram, castagnoli)
	}
	table := s.splices[length/spliceStep]
	if table == nil {
		table = newSplice(length)
		s.splices[length/spliceStep] = table
	}
	head := crc32.Checksum(datagram[:len(datagram)-length], castagnoli)
	return table[0][byte(head)] ^ table[1][byte(head>>8)] ^ table[2][byte(head>>16)] ^ table[3][head>>24] ^ p.PayloadCRC
}
