package cli

import (
	"log/slog"
	"reflect"
	"slices"

	"github.com/alecthomas/kong"

	"pbstream/internal/yamlfile"
)

// Invocation is a command line with the environment and the config file applied to it.
type Invocation struct {
	name, description string
	args              []string
	level             *slog.LevelVar // shared with every reading of the same command line

	program Program
	command *kong.Context
	file    configFile
}

// Parse fills in a program. A flag counts before its environment variable, that before the config file, and that
// before the default.
func Parse(name, description string, program Program, args []string) (*Invocation, error) {
	// Tracing marks flags as set, so it gets a grammar of its own.
	tracer := Grammar(name, description, blank(program))
	dropEmptyVariables(tracer)
	trace, err := kong.Trace(tracer, args)
	if err != nil {
		return nil, err
	}
	i := &Invocation{name: name, description: description, args: args, level: new(slog.LevelVar), program: program}
	if trace.Error == nil {
		if i.file, err = readConfig(trace, program); err != nil {
			return nil, err
		}
	}
	flagsEnd := slices.Index(append(slices.Clone(args), "--"), "--")
	i.command, err = Grammar(name, description, program).Parse(slices.Concat(args[:flagsEnd], i.file.args, args[flagsEnd:]))
	return i, err
}

func blank(program Program) Program {
	return reflect.New(reflect.TypeOf(program).Elem()).Interface().(Program)
}

// Section returns a part of the config file that is not a flag. It is absent if there is no file.
func (i *Invocation) Section(key string) yamlfile.Value { return i.file.fields[key] }

// Explain adds the config file's line to an error about a flag that was set there.
func (i *Invocation) Explain(err error) error {
	if field, found := blame(err, i.file.applied); found {
		return field.Wrap(err)
	}
	return err
}

// Reread parses the same command line with the config file as it is now.
func (i *Invocation) Reread() (*Invocation, error) {
	fresh, err := Parse(i.name, i.description, blank(i.program), i.args)
	if err != nil {
		return nil, err
	}
	fresh.level = i.level
	return fresh, nil
}

// Command returns the flags of the command that was chosen, whose type is C.
func Command[C any](i *Invocation) C { return i.command.Selected().Target.Interface().(C) }

// Keep gives every flag that cannot change while the program runs the value that it has in the running invocation,
// and returns the names of those that differed. The log's level can always change.
func (i *Invocation) Keep(running *Invocation, canChange func(name, group string) bool) (kept []string) {
	before := running.command.Flags()
	for n, flag := range i.command.Flags() {
		fixed := IsKey(flag) && flag.Name != "log-level" && !canChange(flag.Name, groupOf(flag))
		if fixed && !reflect.DeepEqual(flag.Target.Interface(), before[n].Target.Interface()) {
			flag.Target.Set(before[n].Target)
			kept = append(kept, flag.Name)
		}
	}
	return kept
}

// ApplyLogLevel makes this invocation's level that of the program's log.
func (i *Invocation) ApplyLogLevel() { i.level.Set(i.program.common().LogLevel) }
