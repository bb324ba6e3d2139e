package media

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"pbstream/internal/media/ffmpeg"
	"pbstream/internal/media/mp4"
	"pbstream/internal/media/subtitle"
	"pbstream/internal/textfile"
)

// readForeign has ffmpeg copy a film of another container into MP4.
func (l *loader) readForeign(ctx context.Context, source sourceFile) (*mp4.Movie, error) {
	contents, err := l.probe(ctx, source)
	if err != nil {
		return nil, err
	}
	job := ffmpeg.Job{}
	if job.Steps, err = l.chooseSteps(contents); err != nil {
		return nil, err
	}
	stated := time.Duration(contents.Format.Duration)
	tracks, err := l.run(ctx, &job, stated)
	if err != nil {
		return nil, err
	}
	m := &mp4.Movie{}
	for _, step := range job.Steps {
		s := step.Stream
		about := label{mp4.Language(s.Tags.Language), mp4.Label([]byte(s.Tags.Title)), s.Disposition.Default != 0}
		if step.Action == ffmpeg.ToSubRip {
			if err := l.readExtracted(job.Subtitles(s), s, about); err != nil {
				return nil, err
			}
			continue
		}
		t := tracks[len(m.Tracks)]
		about.apply(t)
		m.Tracks, l.numbers[t] = append(m.Tracks, t), s.Index+1
		if len(t.Samples) > 0 {
			m.Duration = max(m.Duration, t.Timescale.Duration(t.End()+t.Shift()))
		}
	}
	l.dropEmpty(m)
	start := time.Duration(contents.Format.Start)
	if contents.StatesDuration() && m.Duration < (stated-start)*9/10-time.Second {
		return nil, fmt.Errorf("the film ends after %v of the %v that its header says; was the copy cut short?",
			m.Duration.Round(time.Second), stated.Round(time.Second))
	}
	for _, c := range contents.Chapters {
		m.Chapters = append(m.Chapters, mp4.Chapter{Start: time.Duration(c.Start) - start, Title: c.Tags.Title})
	}
	return m, nil
}

// probe lists the contents of a file, or says why it is no film that can be read.
func (l *loader) probe(ctx context.Context, source sourceFile) (*ffmpeg.Contents, error) {
	head := make([]byte, min(sniffBytes, source.size))
	if err := mp4.ReadFull(source.file, head, 0); err != nil {
		return nil, withoutPath(err)
	}
	if missing := statedSize(head) - source.size; missing > 0 {
		return nil, mp4.CutShort(missing)
	}
	container := containerName(head)
	switch installed := ffmpeg.Installed(); {
	case !installed && container != "":
		return nil, fmt.Errorf("reading %s files needs ffmpeg; %s, or convert the file to MP4", container, installFFmpeg)
	case !installed:
		return nil, fmt.Errorf("%w in MP4 or QuickTime format; for other formats, %s", ErrNotMedia, installFFmpeg)
	}
	contents, err := ffmpeg.Probe(ctx, l.path)
	_, failed := errors.AsType[*ffmpeg.Failure](err)
	switch {
	case failed && container != "":
		return nil, fmt.Errorf("the %s file is damaged or cut short (%w); copy it again", container, err)
	case failed:
		return nil, fmt.Errorf("%w in any format that ffmpeg knows; name a video or sound file", ErrNotMedia)
	case err != nil:
		return nil, err
	case contents.IsPlaylist():
		return nil, fmt.Errorf("a playlist is %w; name the files that it lists", ErrNotMedia)
	case contents.IsStill():
		return nil, fmt.Errorf("a picture or a text is %w; name a video or sound file", ErrNotMedia)
	}
	return contents, nil
}

func (l *loader) chooseSteps(contents *ffmpeg.Contents) ([]ffmpeg.Step, error) {
	main, _ := mainStream(contents)
	var steps []ffmpeg.Step
	for _, s := range contents.Streams {
		step := ffmpeg.Step{Stream: s, Action: s.Action(l.Transcode)}
		var why string
		switch {
		case s.Tags.KeyID != "":
			return nil, mp4.ErrEncrypted
		case s.IsCover():
			continue // It becomes the poster.
		case s.Type == "attachment":
			l.note("Attached files, such as fonts, are left out.")
			continue
		case s.Type == "video" && s.Width == 0 || s.Type == "audio" && s.Channels == 0:
			why = isEmpty
		case s.Type == "video" && s.Index != main.Index:
			why = isMorePictures
		case s.Type == "video" && l.ladder != nil:
			steps = append(steps, l.rungSteps(s)...)
			continue
		case s.Type == "video" && step.Action == ffmpeg.Unfit && s.Codec != "":
			return nil, fmt.Errorf("MP4 cannot hold the film's %s pictures; add --transcode to re-encode them as H.264", s.Codec)
		case s.Type == "subtitle" && step.Action == ffmpeg.Unfit:
			why = isNotText
		case step.Action == ffmpeg.Unfit:
			why = isData
		default:
			l.noteConversion(s.Index+1, step)
			steps = append(steps, step)
			continue
		}
		l.noteLeftOut(s.Index+1, cmp.Or(s.Codec, s.Type), why)
	}
	if !slices.ContainsFunc(steps, func(s ffmpeg.Step) bool { return s.Action != ffmpeg.ToSubRip }) {
		return nil, errNothingToPlay
	}
	return steps, nil
}

// mainStream picks the pictures that a player would.
func mainStream(contents *ffmpeg.Contents) (best ffmpeg.Stream, found bool) {
	rank := func(s ffmpeg.Stream) int64 { return pictureRank(s.Disposition.Default != 0, s.Width, s.Height) }
	best.Index = -1
	for _, s := range contents.Streams {
		if s.Type == "video" && s.Disposition.Picture == 0 && s.Width > 0 && (!found || rank(s) > rank(best)) {
			best, found = s, true
		}
	}
	return best, found
}

func (l *loader) readExtracted(path string, s ffmpeg.Stream, about label) error {
	b, err := os.ReadFile(path)
	if err != nil {
		return withoutPath(err)
	}
	text, _, _ := textfile.DecodeLegacy(b) // What is no text has no cues, and is noted as empty.
	cues, _ := subtitle.Parse(text)
	l.texts = append(l.texts, textTrack{about, fmt.Sprintf("Track %d (%s)", s.Index+1, s.Codec), cues})
	return nil
}
