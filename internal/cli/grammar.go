package cli

import (
	"os"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Grammar returns the parser of a program's command line. Every flag has an environment variable, unless it is
// tagged env:"-".
func Grammar(name, description string, program Program) *kong.Kong {
	return kong.Must(program, kong.Name(name), kong.Description(description), kong.Vars{"version": name + " " + BuildVersion()},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 120}), kong.PostBuild(nameVariables), kong.PostBuild(nameProgram))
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
