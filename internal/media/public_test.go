package media_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
)

func TestPublicFilesPlayAsTheirSources(t *testing.T) {
	dir := mediatest.Public(t)
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		if !media.IsCandidate(e.Name()) {
			continue
		}
		t.Run(e.Name(), func(t *testing.T) {
			t.Parallel()
			if testing.Short() && !strings.Contains(e.Name(), "editlist") {
				t.Skip("decodes every file twice")
			}
			path := filepath.Join(dir, e.Name())
			playsAsSource(t, open(t, path, media.Options{}), path)
		})
	}
}
