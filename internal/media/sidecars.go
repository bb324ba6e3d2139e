package media

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"
	"golang.org/x/text/unicode/norm"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
	"pbstream/internal/textfile"
)

// maxSidecarBytes is a hundred times the dialogue of a long film.
const maxSidecarBytes = 32 << 20

var subtitleExtensions = []string{".srt", ".vtt", ".ass", ".ssa"}

// Sidecars returns the files beside a film that Open would read, in order:
// subtitles named like film.srt, film.en.vtt or film.de.forced.srt, in any case.
func Sidecars(path string) []string {
	dir, film := filepath.Dir(path), stem(path)
	entries, _ := os.ReadDir(dir) // A folder that cannot be listed offers none.
	// "film.2.srt" belongs to "film.2.mp4" if there is one.
	var rivals []string
	for _, e := range entries {
		if other := stem(e.Name()); other != film && extends(other, film) && IsCandidate(e.Name()) {
			rivals = append(rivals, other)
		}
	}
	var paths []string
	for _, e := range entries {
		name := stem(e.Name())
		if !e.IsDir() && extends(name, film) && slices.Contains(subtitleExtensions, strings.ToLower(filepath.Ext(e.Name()))) &&
			!slices.ContainsFunc(rivals, func(rival string) bool { return extends(name, rival) }) {
			paths = append(paths, filepath.Join(dir, e.Name()))
		}
	}
	return paths
}

// stem is a file's name without its extension, in the form in which names are compared.
func stem(path string) string {
	name := filepath.Base(path)
	// macOS may store the same accent as one character or as two.
	return norm.NFC.String(strings.ToLower(strings.TrimSuffix(name, filepath.Ext(name))))
}

func extends(name, film string) bool { return name == film || strings.HasPrefix(name, film+".") }

// readSidecars never fails: a film is worth showing without its subtitles.
func (l *loader) readSidecars() {
	for _, path := range Sidecars(l.path) {
		origin := fmt.Sprintf("The subtitle file %q", filepath.Base(path))
		text, guessed, err := readText(path)
		if err != nil {
			l.note(fmt.Sprintf("%s is left out: %v.", origin, err))
			continue
		}
		if guessed {
			l.note(origin + " is not Unicode, and is read as Windows-1252; if its letters look wrong, save it as UTF-8.")
		}
		cues, skipped := subtitle.Parse(text)
		if skipped > 0 {
			l.note(fmt.Sprintf("%s has cues whose times make no sense; %d left out.", origin, skipped))
		}
		words := strings.Split(filepath.Base(path), ".")
		l.texts = append(l.texts, textTrack{sidecarLabel(words[strings.Count(stem(l.path), ".")+1 : len(words)-1]), origin, cues})
	}
}

func readText(path string) (text string, guessed bool, err error) {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxSidecarBytes) {
		return "", false, textfile.ErrNotText
	}
	b, err := os.ReadFile(path)
	if err != nil {
		return "", false, withoutPath(err)
	}
	return textfile.DecodeLegacy(b)
}

// sidecarLabel reads the words between a film's name and the extension.
func sidecarLabel(words []string) label {
	for i, word := range words {
		tag, ok := languageOf(word)
		if !ok {
			continue
		}
		about := label{language: mp4.Language(tag.String())}
		if others := slices.Delete(slices.Clone(words), i, i+1); len(others) > 0 {
			about.name = mp4.Label(fmt.Appendf(nil, "%s (%s)", display.Self.Name(tag), strings.Join(others, ", ")))
		}
		return about
	}
	return label{name: mp4.Label([]byte(strings.Join(words, " ")))}
}

// languageOf reads "de", "ger", "pt_BR", "German" or "Deutsch". Nearly any three
// letters are the code of some language, so only widely written ones count.
func languageOf(word string) (language.Tag, bool) {
	if tag, ok := languagesByName()[strings.ToLower(word)]; ok {
		return tag, true
	}
	tag, err := language.Parse(word)
	return tag, err == nil && display.Self.Name(tag) != ""
}

var languagesByName = sync.OnceValue(func() map[string]language.Tag {
	tags := map[string]language.Tag{}
	for _, tag := range display.Supported.Tags() {
		if len(tag.String()) == 2 {
			tags[strings.ToLower(display.English.Languages().Name(tag))] = tag
			tags[strings.ToLower(display.Self.Name(tag))] = tag
		}
	}
	delete(tags, "")
	return tags
})
