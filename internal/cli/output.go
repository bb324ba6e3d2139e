package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteFile has write fill a file, which appears under its name only when it is whole. A device or a pipe is
// written directly.
func WriteFile(path string, write func(io.Writer) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	info, err := os.Stat(path)
	direct := err == nil && !info.Mode().IsRegular()
	partial, flags := path, os.O_WRONLY
	if !direct {
		partial, flags = filepath.Join(filepath.Dir(path), ".pbstream-"+rand.Text()[:8]+".partial"), flags|os.O_CREATE|os.O_EXCL
	}
	f, err := os.OpenFile(partial, flags, 0o666)
	if err != nil {
		return explainOutput(path, err)
	}
	out := &output{file: f, name: path, shown: direct}
	defer func() { out.file.Close() }()
	if !direct {
		defer os.Remove(partial)
	}
	if err := write(out); err != nil || out.shown {
		return err
	}
	if err := cmp.Or(f.Sync(), f.Close()); err != nil {
		return explainOutput(path, err)
	}
	return explainOutput(path, os.Rename(partial, path))
}

type output struct {
	file  *os.File
	name  string
	shown bool // it has its name
}

// Show gives a file that WriteFile is writing its name at once, for one that is of use however it ends. Any other
// writer is left alone.
func Show(w io.Writer) error {
	o, ok := w.(*output)
	if !ok || o.shown {
		return nil
	}
	// Some systems rename no file that is open.
	err := cmp.Or(o.file.Close(), os.Rename(o.file.Name(), o.name))
	if o.shown = true; err == nil {
		o.file, err = os.OpenFile(o.name, os.O_WRONLY|os.O_APPEND, 0)
	}
	return explainOutput(o.name, err)
}

func (o *output) Write(p []byte) (int, error) {
	n, err := o.file.Write(p)
	return n, explainOutput(o.name, err)
}

func explainOutput(path string, err error) error {
	if err == nil {
		return nil
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot write %s: %w; choose a file in a folder that you can write to and that has room", path, err)
}
