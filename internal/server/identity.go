package server

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/server/lineup"
	"pbstream/internal/textfile"
)

// Identity signs a server's catalogues and numbers their editions.
type Identity struct {
	key     ed25519.PrivateKey
	path    string // of the key; empty for one that lives in memory alone
	edition uint64
}

// NewIdentity returns an identity that is not kept.
func NewIdentity() *Identity {
	_, key, _ := ed25519.GenerateKey(nil) // the system's random source does not fail
	return &Identity{key: key}
}

// LoadIdentity reads the Ed25519 key in a PKCS #8 PEM file, and makes one if there is no such file.
func LoadIdentity(path string) (*Identity, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if err = createKey(path); err == nil {
			text, err = os.ReadFile(path)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep the signing key: %w; choose another file with --signing-key", err)
	}
	if key, ok := parseKey(text); ok {
		return &Identity{key: key, path: path}, nil
	}
	return nil, fmt.Errorf("%s is not an Ed25519 key in PEM form; restore it, or delete it to get a new key", lineup.Shown(path))
}

func parseKey(raw []byte) (ed25519.PrivateKey, bool) {
	text, err := textfile.Decode(raw)
	block, _ := pem.Decode([]byte(strings.TrimSpace(text)))
	if err != nil || block == nil {
		return nil, false
	}
	parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes) // nil is no Ed25519 key either
	key, ok := parsed.(ed25519.PrivateKey)
	return key, ok
}

// createKey puts a whole file in place, and lets the first win if two servers start at once.
func createKey(path string) error {
	der, err := x509.MarshalPKCS8PrivateKey(NewIdentity().key)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".key-")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(pem.Encode(f, &pem.Block{Type: "PRIVATE KEY", Bytes: der}), f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Link(f.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return os.Rename(f.Name(), path) // for file systems without links
}

// Key returns the public key, which clients give to --trust.
func (id *Identity) Key() catalog.Key { return catalog.PublicKey(id.key) }

// AnnounceEdge returns the signed page of an edge.
func (id *Identity) AnnounceEdge(e catalog.Edge) ([]byte, error) {
	const pageBytes = 512 // it fits the least MTU
	hash := sha256.Sum256([]byte(e.Name))
	return catalog.Publisher{Key: id.key, Shelf: catalog.Shelf(hash[:]), PageBytes: pageBytes}.EdgePage(e, id.nextEdition(time.Now()))
}

// nextEdition is the time in microseconds, unless the clock has been set back behind the last edition. That is
// noted beside the key where possible, as clients ignore a catalogue that seems older than the one they have.
func (id *Identity) nextEdition(now time.Time) uint64 {
	id.edition = max(id.edition+1, uint64(max(0, now.UnixMicro())))
	if id.path == "" {
		return id.edition
	}
	note := id.path + ".edition"
	if text, err := os.ReadFile(note); err == nil {
		if last, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 63); err == nil {
			id.edition = max(id.edition, last+1)
		}
	}
	_ = os.WriteFile(note, fmt.Appendln(nil, id.edition), 0o600) // the key's folder may be read-only
	return id.edition
}

// shelfOf names a catalogue after the paths that it is made from. A restart then replaces the catalogue, and a
// server with the same key and other paths stands beside it.
func shelfOf(paths []string) catalog.Shelf {
	var absolute []string
	for _, path := range paths {
		if resolved, err := filepath.Abs(path); err == nil {
			path = resolved
		}
		absolute = append(absolute, path)
	}
	slices.Sort(absolute)
	hash := sha256.Sum256([]byte(strings.Join(absolute, "\x00")))
	return catalog.Shelf(hash[:])
}
