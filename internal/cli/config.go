package cli

import (
	"cmp"
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"pbstream/internal/yamlfile"
)

// configVersion is the newest format of config files.
const configVersion = 1

// Sectioned is a Program whose config file has keys that are not flags.
type Sectioned interface{ Sections() []string }

// configFile is a config file as one command sees it. The zero value stands for none.
type configFile struct {
	fields  map[string]yamlfile.Value
	applied map[string]yamlfile.Value // the fields that set a flag of this command
	args    []string                  // those fields as a command line
}

// readConfig reads the file that a command line or the environment names. All its keys are checked, also those
// that only other commands have.
func readConfig(trace *kong.Context, program Program) (c configFile, err error) {
	given := givenFlags(trace)
	path := configPath(trace, given)
	if path == "" || given["help"] != nil || given["version"] != nil {
		return c, nil
	}
	whole, err := yamlfile.Read(path)
	if err = cmp.Or(err, whole.CheckVersion(configVersion)); err != nil {
		return c, err
	}
	flags := slices.DeleteFunc(allFlags(trace.Model.Node), func(flag *kong.Flag) bool { return !IsKey(flag) })
	keys := append(namesOf(flags), "version")
	if sectioned, ok := program.(Sectioned); ok {
		keys = append(keys, sectioned.Sections()...)
	}
	if c.fields, err = whole.Fields(keys...); err != nil {
		return c, err
	}
	c.applied = map[string]yamlfile.Value{}
	for _, name := range namesOf(flags) {
		if flag := named(trace.Flags(), name); len(flag) > 0 {
			err = c.apply(flag[0], given)
		} else {
			err = suitsAny(named(flags, name), c.fields[name])
		}
		if err != nil {
			return c, err
		}
	}
	return c, nil
}

// givenFlags returns the flags that the command line or the environment sets, by name.
func givenFlags(trace *kong.Context) map[string]*kong.Flag {
	given := map[string]*kong.Flag{}
	for _, flag := range trace.Flags() {
		if inEnvironment(flag) || onCommandLine(trace, flag) {
			given[flag.Name] = flag
		}
	}
	return given
}

func onCommandLine(trace *kong.Context, flag *kong.Flag) bool {
	return slices.ContainsFunc(trace.Path, func(step *kong.Path) bool { return step.Flag == flag })
}

func configPath(trace *kong.Context, given map[string]*kong.Flag) string {
	switch flag := given["config"]; {
	case flag == nil:
		return ""
	case onCommandLine(trace, flag):
		return trace.FlagValue(flag).(string)
	default:
		return os.Getenv(flag.Envs[0])
	}
}

func named(flags []*kong.Flag, name string) []*kong.Flag {
	return slices.DeleteFunc(slices.Clone(flags), func(flag *kong.Flag) bool { return flag.Name != name })
}

func (c *configFile) apply(flag *kong.Flag, given map[string]*kong.Flag) error {
	s, err := readSetting(flag, c.fields[flag.Name])
	if err != nil {
		return err
	}
	for _, other := range given {
		// --output on the command line also overrides a player in the file.
		if other == flag || slices.ContainsFunc(other.Xor, func(group string) bool { return slices.Contains(flag.Xor, group) }) {
			return nil
		}
	}
	for _, word := range s.words {
		c.args, c.applied[flag.Name] = append(c.args, "--"+flag.Name+"="+word), c.fields[flag.Name]
	}
	return nil
}

// suitsAny allows for commands that have flags of one name and different types.
func suitsAny(flags []*kong.Flag, v yamlfile.Value) (first error) {
	for _, flag := range flags {
		_, err := readSetting(flag, v)
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

var flagInText = regexp.MustCompile(`--([a-z0-9-]+)`)

// blame returns the field that an error is about: the first that it names as a flag. An error that only suggests
// a flag is not about that flag.
func blame(err error, fields map[string]yamlfile.Value) (yamlfile.Value, bool) {
	_, usage := errors.AsType[UsageError](err)
	_, placed := errors.AsType[*yamlfile.Error](err)
	if err == nil || placed || (!usage && !strings.HasPrefix(err.Error(), "--")) {
		return yamlfile.Value{}, false
	}
	for _, match := range flagInText.FindAllStringSubmatch(err.Error(), -1) {
		if field := fields[match[1]]; !field.Absent() {
			return field, true
		}
	}
	return yamlfile.Value{}, false
}
