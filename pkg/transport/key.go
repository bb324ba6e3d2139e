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
// Make one with [NewKey].
type Key struct {
	aead cipher.AEAD
	root []byte // what HKDF extracts from the secret
}

// NewKey derives a key from a shared secret with HKDF-SHA256. That is not a password hash: whoever hears a packet can
// try guesses quickly, so the secret should be at least 16 random bytes.
func NewKey(secret []byte) (*Key, error) {
	if len(secret) == 0 {
		return nil, errors.New("the shared key is empty; fill it with 32 random bytes")
	}
	root, err := hkdf.Extract(sha256.New, secret, nil)
	if err != nil {
		return nil, fmt.Errorf("deriving the packet key: %w", err)
	}
	key := &Key{root: root}
	block, err := aes.NewCipher(key.Derive(keyPurpose))
	if err != nil {
		return nil, fmt.Errorf("preparing AES: %w", err)
	}
	if key.aead, err = cipher.NewGCMWithTagSize(block, tagBytes); err != nil {
		return nil, fmt.Errorf("preparing GCM: %w", err)
	}
	return key, nil
}

// Derive returns 32 bytes of HKDF-SHA256 of the secret, with the purpose as its info. Keys for different purposes
// tell nothing of each other.
func (k *Key) Derive(purpose string) []byte {
	derived, _ := hkdf.Expand(sha256.New, k.root, purpose, sha256.Size) // it fails only for a longer key
	return derived
}
