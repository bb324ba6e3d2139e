package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"pbstream/pkg/transport"
)

// Completion is the command that prints a shell's completion script.
type Completion struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// Help gives the examples.
func (Completion) Help() string {
	return `Examples:
    source <(PROGRAM completion bash)
    PROGRAM completion zsh > ~/.zsh/completions/_PROGRAM
    PROGRAM completion fish > ~/.config/fish/completions/PROGRAM.fish`
}

// Run prints the script.
func (c Completion) Run(command *kong.Context) error {
	_, err := fmt.Fprint(command.Stdout, strings.ReplaceAll(completionScripts[c.Shell], "PROGRAM", command.Model.Name))
	return err
}

// completeWord is the first argument with which the scripts call the program. They ask it every time, so an
// installed script never falls behind. Where it offers nothing, the shell offers files.
const completeWord = "__complete"

var completionScripts = map[string]string{
	"bash": `_PROGRAM() {
	local IFS=$'\n'
	COMPREPLY=($(PROGRAM __complete "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _PROGRAM PROGRAM
`,
	"zsh": `#compdef PROGRAM
_PROGRAM() {
	local -a offers
	offers=(${(f)"$(PROGRAM __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	if (( $#offers )); then
		compadd -- $offers
	else
		compset -P '--[^=]#='
		_files
	fi
}
if [[ $funcstack[1] == _PROGRAM ]]; then _PROGRAM "$@"; else compdef _PROGRAM PROGRAM; fi
`,
	"fish": `function __PROGRAM_offers
	set -l before (commandline -opc)
	set -e before[1]
	set -l current (commandline -ct)
	set -l offers (PROGRAM __complete $before "$current" 2>/dev/null)
	if set -q offers[1]
		printf '%s\n' $offers
	else
		__fish_complete_path "$current"
	end
end
complete -c PROGRAM -f -a '(__PROGRAM_offers)'
`,
}

// complete returns what the last of the words could become.
func complete(node *kong.Node, words []string) (offers []string) {
	if len(words) == 0 {
		return nil
	}
	before, current := words[:len(words)-1], words[len(words)-1]
	if current == "=" { // bash makes three words of --flag=value
		current = ""
	}
	var awaiting *kong.Flag // the flag whose value comes next
	for _, word := range before {
		switch child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word }); {
		case word == "=":
		case awaiting != nil:
			awaiting = nil
		case child >= 0:
			node = node.Children[child]
		default:
			awaiting = valueFlag(node, word)
		}
	}
	prefix := ""
	if name, _, joined := strings.Cut(current, "="); joined && awaiting == nil {
		prefix, awaiting = name+"=", valueFlag(node, name)
	}
	for _, choice := range choices(node, awaiting, strings.HasPrefix(current, "-")) {
		if strings.HasPrefix(prefix+choice, current) {
			offers = append(offers, prefix+choice)
		}
	}
	return offers
}

// valueFlag returns the flag that a word names, if it takes a value.
func valueFlag(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if (word == "--"+flag.Name || word == "-"+string(flag.Short)) && !flag.IsBool() {
			return flag
		}
	}
	return nil
}

func choices(node *kong.Node, awaiting *kong.Flag, dashed bool) (words []string) {
	switch {
	case awaiting != nil && awaiting.Enum != "":
		return awaiting.EnumSlice()
	case awaiting != nil && awaiting.Name == "iface":
		return append(transport.Interfaces(false), "auto")
	case awaiting != nil && awaiting.Name == "log-level":
		return []string{"debug", "info", "warn", "error"}
	case awaiting != nil:
	case dashed:
		for _, flag := range slices.Concat(node.AllFlags(true)...) {
			words = append(words, "--"+flag.Name)
		}
	case len(node.Positional) > 0 && node.Positional[0].Enum != "":
		return node.Positional[0].EnumSlice()
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				words = append(words, child.Name)
			}
		}
	}
	return words
}
