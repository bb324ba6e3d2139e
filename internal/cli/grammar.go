package cli

import (
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Grammar returns the parser of a program's command line. Every flag has an environment variable, unless it is
// tagged env:"-".
func Grammar(name, description string, program Program) *kong.Kong {
	return kong.Must(program, kong.Name(name), kong.Description(description), kong.Vars{"version": name + " " + BuildVersion()},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 120}),
		kong.PostBuild(nameVariables), kong.PostBuild(nameProgram), kong.PostBuild(tellDefaults),
		kong.TypeMapper(reflect.TypeFor[int](), kong.MapperFunc(decodeWhole)))
}

// nameVariables stands in for kong's own naming, which makes IPV_6 of ipv6.
func nameVariables(parser *kong.Kong) error {
	for _, flag := range allFlags(parser.Model.Node) {
		switch {
		case flag.Name == "help" || slices.Equal(flag.Envs, []string{"-"}):
			flag.Envs = nil
		case len(flag.Envs) == 0:
			flag.Envs = []string{strings.ToUpper(parser.Model.Name + "_" + strings.ReplaceAll(flag.Name, "-", "_"))}
		}
		flag.Tag.Envs = flag.Envs
	}
	return nil
}

// nameProgram fills in the examples of the command that both programs have.
func nameProgram(parser *kong.Kong) error {
	for _, command := range parser.Model.Children {
		if _, shared := command.Target.Interface().(Completion); shared {
			command.Detail = strings.ReplaceAll(command.Detail, "PROGRAM", parser.Model.Name)
		}
	}
	return nil
}

// tellDefaults puts into a flag's help the default that its placeholder hides.
func tellDefaults(parser *kong.Kong) error {
	for _, flag := range allFlags(parser.Model.Node) {
		if flag.Default != "" && flag.PlaceHolder != "" {
			flag.Help = strings.TrimSuffix(flag.Help, ".") + " (default: " + flag.Default + ")."
		}
	}
	return nil
}

func allFlags(node *kong.Node) []*kong.Flag {
	flags := slices.Clone(node.Flags)
	for _, child := range node.Children {
		flags = append(flags, allFlags(child)...)
	}
	return flags
}

// IsKey reports whether a flag can stand in a config file. The file's own `version` is that of its format.
func IsKey(flag *kong.Flag) bool {
	return flag.Name != "help" && flag.Name != "version" && flag.Name != "config"
}

// dropEmptyVariables makes a variable with nothing in it count as left out, as a key does. A compose file sets one
// for every value that it was not given, and that must not take the place of the config's key-file.
func dropEmptyVariables(parser *kong.Kong) {
	for _, flag := range allFlags(parser.Model.Node) {
		for _, name := range flag.Envs {
			if os.Getenv(name) == "" {
				_ = os.Unsetenv(name) // the name is valid
			}
		}
	}
}

func inEnvironment(flag *kong.Flag) bool {
	return slices.ContainsFunc(flag.Envs, func(name string) bool {
		_, set := os.LookupEnv(name)
		return set
	})
}

func groupOf(flag *kong.Flag) string {
	if flag.Group == nil {
		return ""
	}
	return flag.Group.Key
}
