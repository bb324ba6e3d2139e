package transport

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"fmt"
)

// keyPurpose keeps this key apart from any other that is derived from the same secret.
const keyPurpose = "pbstream packet key v1"

// Key encrypts and authenticates packets. Any number of senders and receivers may share one.
type Key struct {
	aead cipher.AEAD
}

// NewKey derives a key from a shared secret with HKDF-SHA256. That is not a password hash: whoever hears a packet can
// try guesses quickly, so the secret should be at least 16 random bytes.
func NewKey(secret []byte) (*Key, error) {
	if len(secret) == 0 {
		return nil, errors.New("the shared key is empty; fill it with 32 random bytes")
	}
	derived, err := hkdf.Key(sha256.New, secret, nil, keyPurpose, 32)
	if err != nil {
		return nil, fmt.Errorf("deriving the packet key: %w", err)
	}
	block, err := aes.NewCipher(derived)
	if err != nil {
		return nil, fmt.Errorf("preparing AES: %w", err)
	}
	aead, err := cipher.NewGCMWithTagSize(block, tagBytes)
	if err != nil {
		return nil, fmt.Errorf("preparing GCM: %w", err)
	}
	return &Key{aead: aead}, nil
}
