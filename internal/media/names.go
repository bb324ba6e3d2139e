package media

import (
	"path/filepath"
	"slices"
	"strings"
)

// filmExtensions are the usual names of what ffmpeg reads. A file named on the
// command line is tried whatever it is called.
var filmExtensions = strings.Fields(`
	mp4 m4v m4a m4b mov qt 3gp 3g2 f4v ismv
	mkv mk3d mka webm ts m2ts mts m2t trp mpg mpeg m2p vob mod tod
	avi divx flv wmv asf wma wtv ogv ogg oga ogm opus spx mxf dv nut rm rmvb y4m
	mp3 mp2 aac ac3 eac3 dts flac wav w64 aif aiff caf au amr ape wv tta`)

// IsCandidate reports whether a file found in a folder is worth trying as a film.
func IsCandidate(name string) bool {
	name = strings.ToLower(filepath.Base(name))
	extension := filepath.Ext(name)
	// Download tools mark a file in progress before its extension, too.
	inner := filepath.Ext(strings.TrimSuffix(name, extension))
	return !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "~$") &&
		!slices.Contains([]string{".part", ".partial", ".temp", ".tmp"}, inner) &&
		slices.Contains(filmExtensions, strings.TrimPrefix(extension, "."))
}
