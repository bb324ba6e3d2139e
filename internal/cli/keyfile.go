package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"pbstream/internal/textfile"
	"pbstream/pkg/transport"
)

const (
	minSecretBytes = 16
	maxSecretBytes = 4096
	secretHint     = "make one with: openssl rand -hex 32 > FILE"
)

// readKey reads a shared secret. If it is text, the way an editor saved it does not count: neither its encoding
// nor the space around it. Anything else is taken byte for byte.
func readKey(path string) (*transport.Key, error) {
	secret, err := readAtMost(path, maxSecretBytes+1)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("--key-file %s: %w; %s", path, failure.Err, secretHint)
	}
	if len(secret) > maxSecretBytes {
		return nil, fmt.Errorf("--key-file %s has more than %d bytes, so it is no key; %s", path, maxSecretBytes, secretHint)
	}
	if text, err := textfile.Decode(secret); err == nil {
		secret = []byte(strings.TrimSpace(text))
	}
	if len(secret) < minSecretBytes {
		return nil, fmt.Errorf("--key-file %s has %d bytes and a key needs %d; %s", path, len(secret), minSecretBytes, secretHint)
	}
	return transport.NewKey(secret)
}

func readAtMost(path string, bytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, bytes))
}
