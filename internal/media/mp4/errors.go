package mp4

import (
	"errors"
	"fmt"
)

var (
	// ErrNotMP4 means that the file does not begin like an MP4 or QuickTime file.
	ErrNotMP4 = errors.New("not an MP4 or QuickTime file")
	// ErrCompressedIndex marks the QuickTime files of the 1990s that only ffmpeg reads.
	ErrCompressedIndex = errors.New("the file's index is compressed")
	// ErrEncrypted means that the samples cannot be played without a licence.
	ErrEncrypted = errors.New("the film is encrypted (DRM), so no player could show it; use an unprotected copy")
	// ErrTooManyEdits means that playing the edit list would take unbounded work.
	ErrTooManyEdits = errors.New("the file's edit list has too many cuts or repeats; export the film again as one piece")

	errNoIndex   = errors.New("the file has no index (moov box); was the recording or the copy cut short?")
	errReference = errors.New("the file only refers to media in other files; export it as a self-contained film")
)

func damaged(what string) error {
	return fmt.Errorf("the file is damaged: %s; copy or export it again", what)
}

// CutShort is the error for a file that lacks its last bytes.
func CutShort(missing int64) error {
	return fmt.Errorf("the file ends %s before its index says; was the copy cut short?", byteCount(missing))
}

func byteCount(n int64) string {
	switch {
	case n >= 10e9:
		return fmt.Sprintf("%d GB", n/1e9)
	case n >= 10e6:
		return fmt.Sprintf("%d MB", n/1e6)
	case n >= 10e3:
		return fmt.Sprintf("%d kB", n/1e3)
	case n == 1:
		return "1 byte"
	}
	return fmt.Sprintf("%d bytes", n)
}
