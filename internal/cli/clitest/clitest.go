// Package clitest holds a program's command line to what its users are promised.
package clitest

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"pbstream/internal/cli"
	"pbstream/internal/promise"
	"pbstream/internal/yamlfile"
)

// Sample checks that a sample config changes nothing for a command line, and that it has a key for each of the
// command's flags, but for those that suit a single run only.
func Sample(t *testing.T, path string, blank func() cli.Program, line string, singleRun ...string) {
	t.Helper()
	args, plain, configured := strings.Fields(line), blank(), blank()
	if _, err := cli.Parse("sample", "", plain, append(slices.Clone(args), "--config=")); err != nil {
		t.Fatal(err)
	}
	if _, err := cli.Parse("sample", "", configured, append(slices.Clone(args), "--config", path)); err != nil {
		t.Fatal(err)
	}
	file, err := yamlfile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	entries, _ := file.Entries() // Parse has passed them
	defaults, given := flagsOf(t, plain, args), flagsOf(t, configured, args)
	for i, flag := range given {
		if !cli.IsKey(flag) || slices.Contains(singleRun, flag.Name) {
			continue
		}
		if !slices.ContainsFunc(entries, func(v yamlfile.Value) bool { return v.Key() == flag.Name }) {
			t.Errorf("%s lacks the key %s; add it with its default and a comment", path, flag.Name)
		}
		if got, want := flag.Target.Interface(), defaults[i].Target.Interface(); !reflect.DeepEqual(got, want) {
			t.Errorf("%s has %s: %v, and the default is %v", path, flag.Name, got, want)
		}
	}
}

func flagsOf(t *testing.T, program cli.Program, args []string) []*kong.Flag {
	t.Helper()
	trace, err := kong.Trace(cli.Grammar("sample", "", program), args) // tracing leaves the values alone
	if err != nil {
		t.Fatal(err)
	}
	return trace.Flags()
}

// Examples checks that every command's help has an example of it, and shows each flag's default once.
func Examples(t *testing.T, name string, program cli.Program) {
	t.Helper()
	for _, command := range cli.Grammar(name, "", program).Model.Leaves(true) {
		if !strings.Contains(command.Detail, "Example") || !strings.Contains(command.Detail, command.FullPath()) {
			t.Errorf("the help of %q has no example", command.FullPath())
		}
		for _, flag := range slices.Concat(command.AllFlags(true)...) {
			if shown := flag.Summary() + flag.Help; !flag.IsBool() && !strings.Contains(shown, flag.Default) || strings.Count(shown, "(default: ") > 1 {
				t.Errorf("the help of %q hides or repeats the default of --%s", command.FullPath(), flag.Name)
			}
		}
	}
}

// Promised holds the commands, their flags and the flags' variables and choices to testdata/flags.txt.
func Promised(t *testing.T, name string, program cli.Program) {
	t.Helper()
	var offered []string
	var list func(node *kong.Node)
	list = func(node *kong.Node) {
		offered = append(offered, node.FullPath())
		for _, flag := range node.Flags {
			line := node.FullPath() + " --" + flag.Name
			if flag.Short != 0 {
				offered = append(offered, line+" -"+string(flag.Short))
			}
			if flag.Enum != "" {
				for _, choice := range flag.EnumSlice() {
					offered = append(offered, line+"="+choice)
				}
			}
			offered = append(offered, strings.Join(append([]string{line}, flag.Envs...), " $"))
		}
		for _, child := range node.Children {
			list(child)
		}
	}
	list(cli.Grammar(name, "", program).Model.Node)
	promise.Keeps(t, "testdata/flags.txt", offered)
}
