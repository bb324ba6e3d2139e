package station

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/scratch"
	"pbstream/internal/units"
)

// keep writes the feed that has ended with a slice into the library, from where it last began.
func (s *Station) keep(last int64) {
	if s.KeepIn == "" {
		return
	}
	oldest, _ := s.window.Range()
	first := last
	for ; first > 0; first-- {
		before, size := s.slice(first - 1)
		if before.Last {
			break
		}
		if first <= oldest && size == 0 {
			s.log.Warn("the feed's beginning has left the window, and is not kept; raise --window")
			break
		}
	}
	length := live.TimeOf(last + 1 - first)
	path := freePath(s.KeepIn, fileName.Replace(s.Name)+time.Now().Add(-length).Format(" 2006-01-02 15.04"))
	if err := s.write(path, first, last); err != nil {
		s.log.Error("cannot keep the feed in " + s.KeepIn + ": " + scratch.Cause(err).Error() + "; `pbclient play --start 0s --output FILE` saves it from the window")
		return
	}
	s.log.Info("kept the feed", "file", path, "length", units.Clock(length))
}

// fileName takes out what some file systems refuse in a name. A title's has no slash.
var fileName = strings.NewReplacer(`\`, "-", ":", "-", "*", "-", "?", "-", `"`, "'", "<", "(", ">", ")", "|", "-")

// freePath never gives the name of a file that exists, or of one that a library takes for hidden.
func freePath(dir, stem string) string {
	for stem = strings.TrimLeft(stem, ". "); ; stem += "+" {
		path := filepath.Join(dir, stem+".mp4")
		if _, err := os.Lstat(path); err != nil {
			return path
		}
	}
}

// write puts a file in place once it is whole.
func (s *Station) write(path string, first, last int64) error {
	partial := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".partial")
	f, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	var muxer live.Muxer
	var fragment []byte
	for number := first; number <= last && err == nil; number++ {
		if slice, size := s.slice(number); size > 0 {
			fragment = muxer.Append(fragment[:0], number, slice)
			_, err = f.Write(fragment)
		}
	}
	if err == nil && !muxer.Begun() {
		err = errors.New("the window holds no key frame of it")
	}
	if err = errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}
