package titlefile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/units"
	"pbstream/internal/yamlfile"
)

// Limits on a branching title. A portion needs a channel, so a plan has no room for more.
const (
	maxPortions = plan.MaxChannels
	maxPaths    = 256
	maxVisits   = 256 // of one path
)

// Branching is a title whose paths lead through shared portions.
type Branching struct {
	Deferred bool // the viewer chooses at each fork, and not up front
	Portions []Portion
	Paths    []Path
}

// Portion is a stretch that is played from start to end.
type Portion struct {
	Name     string
	File     string         // empty if only the length is known, which serves for an ideal plan
	Duration time.Duration  // 0 if there is a file
	At       yamlfile.Value // for errors that point to its line
}

// Path is a way through the portions.
type Path struct {
	Name      string
	Portions  []int // indexes, in play order
	Weight    float64
	Bandwidth units.Rate // of its viewers; zero if the server's settings say
	At        yamlfile.Value
}

// CheckChannels refuses a number of channels that leaves some portion without one.
func (b *Branching) CheckChannels(channels int) error {
	if channels >= len(b.Portions) {
		return nil
	}
	return b.Portions[max(0, channels)].At.Errorf("there is no channel left for this portion; %d portions need --channels %[1]d or more, not %d",
		len(b.Portions), channels)
}

func readBranching(fields map[string]yamlfile.Value) (*Branching, error) {
	b := &Branching{}
	if err := cmp.Or(b.readPortions(fields["portions"]), b.readChoice(fields["choice"]), b.readPaths(fields["paths"])); err != nil {
		return b, err
	}
	for i, portion := range b.Portions {
		if !slices.ContainsFunc(b.Paths, func(p Path) bool { return slices.Contains(p.Portions, i) }) {
			return b, portion.At.Errorf("no path plays this portion; add it to one, or remove it")
		}
	}
	return b, nil
}

func (b *Branching) readChoice(v yamlfile.Value) error {
	choice, err := v.Text()
	switch strings.NewReplacer("-", "", " ", "").Replace(strings.ToLower(choice)) {
	case "upfront", "":
	case "deferred":
		b.Deferred = true
	default:
		return v.Errorf("%q is neither upfront nor deferred", choice)
	}
	return err
}

func (b *Branching) readPortions(v yamlfile.Value) error {
	entries, err := v.Entries()
	switch {
	case len(entries) == 0 && (err == nil || v.IsList()):
		return v.Errorf("name the title's portions here, one a line: intro: {file: intro.mp4}")
	case len(entries) > maxPortions:
		return v.Errorf("%d portions are more than the limit of %d", len(entries), maxPortions)
	}
	for _, entry := range entries {
		portion, fault := readPortion(entry)
		if i := b.portion(portion.Name); i >= 0 {
			fault = entry.Errorf("line %d has a portion of this name already; letter case does not count", b.Portions[i].At.Line())
		}
		b.Portions, err = append(b.Portions, portion), cmp.Or(err, fault)
	}
	return err
}

func readPortion(v yamlfile.Value) (p Portion, err error) {
	p = Portion{Name: v.Key(), At: v}
	if err := checkName(v, p.Name); err != nil {
		return p, err
	}
	fields := map[string]yamlfile.Value{"file": v} // a file's name may stand alone
	if v.IsMap() {
		if fields, err = v.Fields("file", "duration"); err != nil {
			return p, err
		}
	}
	switch file, duration := fields["file"], fields["duration"]; {
	case file.Absent() == duration.Absent():
		return p, v.Errorf("give either a file or a duration: {file: intro.mp4}, or {duration: 600s} to try out a plan")
	case duration.Absent():
		p.File, err = readFilm(file)
	default:
		if err = duration.Decode((*units.Time)(&p.Duration)); err == nil && (p.Duration <= 0 || p.Duration > plan.MaxDuration) {
			err = duration.Errorf("a portion must last between a moment and %v hours", plan.MaxDuration.Hours())
		}
	}
	return p, err
}

func (b *Branching) portion(name string) int {
	return slices.IndexFunc(b.Portions, func(p Portion) bool { return catalog.Fold(p.Name) == catalog.Fold(name) })
}
