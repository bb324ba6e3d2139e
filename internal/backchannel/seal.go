package backchannel

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"pbstream/pkg/transport"
)

const keyPurpose = "pbstream back channel key v1"

var errUnsealed = errors.New("the answer is not sealed with this key")

// salt makes the key of one request or answer unlike any other's. A ticket is such a random number too.
type salt [16]byte

func newSalt() (s salt) {
	rand.Read(s[:])
	return s
}

// secret is the back channel's key, or nil in the clear.
type secret []byte

func secretOf(key *transport.Key) secret {
	if key == nil {
		return nil
	}
	return key.Derive(keyPurpose)
}

func (s secret) contentType() string {
	if s == nil {
		return clearType
	}
	return sealedType
}

// seal returns the seal of a request, given its salt, or of an answer, given the request's and then its own. So an
// answer fits no other request, and a replayed request is not answered under a key that has been used.
func (s secret) seal(salts ...salt) *seal {
	mac := hmac.New(sha256.New, s)
	for _, each := range salts {
		mac.Write(each[:])
	}
	block, _ := aes.NewCipher(mac.Sum(nil)) // the key has a valid size
	aead, _ := cipher.NewGCM(block)         // and AES a valid block size
	return &seal{aead: aead}
}

// seal encrypts messages that must be opened in the same order. A nil seal leaves them as they are.
type seal struct {
	aead  cipher.AEAD
	count uint64
}

func (s *seal) overhead() int {
	if s == nil {
		return 0
	}
	return s.aead.Overhead()
}

func (s *seal) nonce() []byte {
	s.count++
	return binary.BigEndian.AppendUint64(make([]byte, 4, 12), s.count-1)
}

// close and open work in place, where the message has the capacity.
func (s *seal) close(message []byte) []byte {
	if s == nil {
		return message
	}
	return s.aead.Seal(message[:0], s.nonce(), message, nil)
}

func (s *seal) open(message []byte) ([]byte, error) {
	if s == nil {
		return message, nil
	}
	plain, err := s.aead.Open(message[:0], s.nonce(), message, nil)
	if err != nil {
		return nil, errUnsealed
	}
	return plain, nil
}
