package catalog

import (
	"crypto/ed25519"
	"encoding/hex"
	"fmt"
	"strings"
)

// Key is a server's public key. It is written as 64 hexadecimal digits.
type Key [ed25519.PublicKeySize]byte

// PublicKey returns the public half of a server's key.
func PublicKey(private ed25519.PrivateKey) Key { return Key(private[ed25519.SeedSize:]) }

func (k Key) String() string { return hex.EncodeToString(k[:]) }

// MarshalText writes the key as String does.
func (k Key) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads what String writes.
func (k *Key) UnmarshalText(text []byte) error {
	raw, err := hex.DecodeString(strings.TrimSpace(string(text)))
	if err != nil || len(raw) != len(k) {
		return fmt.Errorf("%q is not a server's key; `pbserver key` prints its 64 digits", text)
	}
	*k = Key(raw)
	return nil
}
