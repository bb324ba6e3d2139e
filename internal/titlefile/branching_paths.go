package titlefile

import (
	"cmp"
	"strconv"
	"strings"

	"pbstream/internal/catalog"
	"pbstream/internal/suggest"
	"pbstream/internal/yamlfile"
)

func (b *Branching) readPaths(v yamlfile.Value) error {
	items := v.List()
	switch {
	case len(items) == 0 || !v.IsList():
		return v.Errorf("list the ways through the title here, one a line: - {name: left, portions: [intro, left]}")
	case len(items) > maxPaths:
		return v.Errorf("%d paths are more than the limit of %d", len(items), maxPaths)
	}
	indexes, lines := map[string]int{}, map[string]int{}
	for i, portion := range b.Portions {
		indexes[catalog.Fold(portion.Name)] = i
	}
	for i, item := range items {
		path, err := b.readPath(item, strconv.Itoa(i+1), indexes)
		if err != nil {
			return err
		}
		if line := lines[catalog.Fold(path.Name)]; line != 0 {
			return item.Errorf("the path on line %d has the name %q too", line, path.Name)
		}
		b.Paths, lines[catalog.Fold(path.Name)] = append(b.Paths, path), item.Line()
	}
	return nil
}

func (b *Branching) readPath(v yamlfile.Value, number string, indexes map[string]int) (p Path, err error) {
	fields, err := v.Fields("name", "portions", "weight", "bandwidth")
	if err != nil {
		return p, err
	}
	if p.Name, err = readName(fields["name"]); err != nil {
		return p, err
	}
	p.Name, p.At = cmp.Or(p.Name, number), v
	for _, item := range fields["portions"].List() {
		name, err := item.Text()
		if err != nil {
			return p, err
		}
		i, known := indexes[catalog.Fold(name)]
		if !known {
			return p, item.Errorf("path %q plays the unknown portion %q; %s", p.Name, name, b.advice(name))
		}
		p.Portions = append(p.Portions, i)
	}
	switch {
	case len(p.Portions) == 0:
		return p, fields["portions"].Errorf("path %q is empty; list what it plays, like [%s]", p.Name, b.example())
	case len(p.Portions) > maxVisits:
		return p, fields["portions"].Errorf("path %q plays %d portions, and the limit is %d", p.Name, len(p.Portions), maxVisits)
	}
	p.Weight, err = fields["weight"].Positive(1)
	return p, cmp.Or(err, fields["bandwidth"].Decode(&p.Bandwidth))
}

func (b *Branching) example() string {
	if len(b.Portions) == 0 {
		return "intro"
	}
	return b.Portions[0].Name
}

func (b *Branching) advice(unknown string) string {
	var names []string
	for _, portion := range b.Portions {
		names = append(names, portion.Name)
	}
	if strings.Contains(unknown, ",") {
		return "put a list between square brackets"
	} else if nearest := suggest.Nearest(unknown, names); nearest != "" {
		return "did you mean " + strconv.Quote(nearest) + "?"
	}
	return "add it under portions"
}
