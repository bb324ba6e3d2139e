package media

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"pbstream/internal/media/ffmpeg"
	"pbstream/internal/media/mp4"
)

const installFFmpeg = "install ffmpeg (such as with apt, brew or winget)"

// Sound formats that MP4 defines. Others come from QuickTime, and only some players know them.
var mp4Sound = []string{"mp4a", ".mp3", "ac-3", "ec-3", "ac-4", "Opus", "fLaC", "alac", "mlpa",
	"dtsc", "dtsh", "dtsl", "dtse", "dtsx", "mha1", "mhm1", "iamf", "apac", "samr", "sawb"}

// convertTracks replaces those tracks of an MP4 or QuickTime file that need
// ffmpeg. The others are still read from the source.
func (l *loader) convertTracks(ctx context.Context, m *mp4.Movie) error {
	needs := func(t *mp4.Track) bool {
		return l.Transcode && !t.Description().PlaysInBrowsers() ||
			t.Kind == mp4.Audio && !slices.Contains(mp4Sound, t.Description().Format())
	}
	if !slices.ContainsFunc(m.Tracks, needs) {
		return nil
	}
	if !ffmpeg.Installed() {
		if l.Transcode {
			return errors.New("--transcode needs ffmpeg; " + installFFmpeg)
		}
		l.note("The sound is in a QuickTime format that few players know, and is kept as it is; to have it converted, " + installFFmpeg + ".")
		return nil
	}
	contents, err := ffmpeg.Probe(ctx, l.path)
	if err != nil {
		return l.explain(err)
	}
	// But for cover art, ffmpeg lists the file's tracks in their order.
	streams := slices.DeleteFunc(contents.Streams, ffmpeg.Stream.IsCover)
	job := ffmpeg.Job{KeepTimes: true}
	var places []int
	for i, t := range m.Tracks {
		if n := l.numbers[t]; needs(t) && n <= len(streams) && streams[n-1].Type == string(t.Kind) {
			if action := streams[n-1].Action(l.Transcode); action != ffmpeg.Copy && action != ffmpeg.Unfit {
				job.Steps, places = append(job.Steps, ffmpeg.Step{Stream: streams[n-1], Action: action}), append(places, i)
				l.noteConversion(n, job.Steps[len(places)-1])
			}
		}
	}
	if len(places) == 0 {
		return nil
	}
	converted, err := l.run(ctx, &job, m.Duration)
	if err != nil {
		return err
	}
	for i, t := range converted {
		old := m.Tracks[places[i]]
		t.Language, t.Name, t.Enabled = old.Language, old.Name, old.Enabled
		m.Tracks[places[i]], l.numbers[t] = t, l.numbers[old]
		if t.Kind == mp4.Video {
			m.Matrix = nil // ffmpeg has turned the pictures themselves.
		}
	}
	l.dropEmpty(m)
	return nil
}

func (l *loader) noteConversion(number int, step ffmpeg.Step) {
	to := map[ffmpeg.Action]string{ffmpeg.ToH264: "H.264", ffmpeg.ToAAC: "AAC", ffmpeg.ToFLAC: "FLAC"}[step.Action]
	why := "MP4 cannot hold it"
	if l.Transcode {
		why = "browsers cannot play it"
	}
	if step.Action == ffmpeg.Copy && step.Stream.Untimed {
		l.note(fmt.Sprintf("Track %d (%s) does not say when its pictures show, so browsers may play it jerkily; --transcode converts it.", number, step.Stream.Codec))
	}
	if to != "" {
		l.note(fmt.Sprintf("Track %d (%s) is converted to %s, because %s.", number, step.Stream.Codec, to, why))
	}
}

// run carries out a job, and returns a track for each step with pictures or
// sound. A track is empty if ffmpeg found nothing in the stream.
func (l *loader) run(ctx context.Context, job *ffmpeg.Job, total time.Duration) ([]*mp4.Track, error) {
	dir, err := l.tempDir()
	if err != nil {
		return nil, fmt.Errorf("ffmpeg has no folder for its temporary copy: %w", err)
	}
	job.Source, job.Dir = l.path, dir
	if l.Progress != nil {
		job.Progress = func(done time.Duration) {
			if total > 0 {
				done = min(done, total)
			}
			l.Progress(done, total)
		}
	}
	if err := job.Run(ctx); err != nil {
		return nil, l.explain(err)
	}
	source, err := l.open(job.Output())
	if err != nil {
		return nil, err
	}
	m, err := mp4.Read(ctx, source.file, source.size)
	if err != nil {
		return nil, fmt.Errorf("ffmpeg's copy of the film: %w", withoutPath(err))
	}
	return matchTracks(job.Steps, m.Tracks), nil
}

// matchTracks pairs the steps with the tracks that they gave. ffmpeg leaves an
// empty track out.
func matchTracks(steps []ffmpeg.Step, written []*mp4.Track) []*mp4.Track {
	steps = slices.DeleteFunc(slices.Clone(steps), func(s ffmpeg.Step) bool { return s.Action == ffmpeg.ToSubRip })
	tracks := make([]*mp4.Track, len(steps))
	for i, step := range steps {
		tracks[i] = &mp4.Track{Kind: mp4.Kind(step.Stream.Type)}
		if len(written) == 0 || written[0].ID != uint32(i+1) {
			continue
		}
		t := written[0]
		tracks[i], written = t, written[1:]
		// ffmpeg's edit list has to say when the track starts and how much is
		// the sound encoder's lead-in, but it also clips frames at both ends.
		if t.Kind == mp4.Video {
			t.Indexed = 0
		} else if len(t.Edits) > 0 {
			t.Edits[len(t.Edits)-1].Duration = math.MaxInt64 / 8
		}
	}
	return tracks
}

func (l *loader) tempDir() (string, error) {
	if l.WorkDir != "" {
		if err := os.MkdirAll(l.WorkDir, 0o700); err != nil {
			return "", err
		}
	}
	dir, err := os.MkdirTemp(l.WorkDir, "pbstream-ffmpeg-")
	if err == nil {
		l.cleanups = append(l.cleanups, func() error { return os.RemoveAll(dir) })
	}
	return dir, err
}

func (l *loader) explain(err error) error {
	if _, failed := errors.AsType[*ffmpeg.Failure](err); !failed {
		return err
	}
	if l.Transcode {
		return fmt.Errorf("the film cannot be converted (%w); check that it plays, or export it as MP4", err)
	}
	return fmt.Errorf("the film cannot be converted (%w); check that it plays, or try --transcode", err)
}
