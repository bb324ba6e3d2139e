package cli

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"pbstream/internal/suggest"
	"pbstream/internal/yamlfile"
)

// setting is what a config file gives a flag.
type setting struct {
	words []string // as they would stand behind the flag, each time that it is repeated
	value reflect.Value
}

// readSetting checks a value with the flag's own parser, so that a file takes exactly what a command line does.
func readSetting(flag *kong.Flag, v yamlfile.Value) (s setting, err error) {
	if s.words, err = wordsOf(flag, v); err != nil {
		return s, err
	}
	s.value = reflect.New(flag.Target.Type()).Elem()
	if s.value.Kind() == reflect.Map {
		s.value.Set(reflect.MakeMap(s.value.Type()))
	}
	for _, word := range s.words {
		if flag.Enum != "" && !flag.IsCumulative() && !flag.EnumMap()[word] {
			return s, v.Wrap(notAChoice(word, flag.EnumSlice()))
		}
		if err := flag.Parse(kong.ScanFromTokens(kong.Token{Type: kong.FlagValueToken, Value: word}), s.value); err != nil {
			return s, v.Wrap(errors.Unwrap(err)) // without the flag's name
		}
	}
	return s, nil
}

func notAChoice(word string, choices []string) error {
	if nearest := suggest.Nearest(word, choices); nearest != "" {
		return fmt.Errorf("%q is not a choice; did you mean %q?", word, nearest)
	}
	return fmt.Errorf("%q is not a choice; write one of %s", word, strings.Join(choices, ", "))
}

func wordsOf(flag *kong.Flag, v yamlfile.Value) (words []string, err error) {
	items := []yamlfile.Value{v}
	switch {
	case v.IsMap() && flag.IsCumulative(): // for flags like --live NAME=SOURCE
		items, err = v.Entries()
	case flag.IsCumulative() || flag.Target.Kind() == reflect.Slice:
		items = v.List()
	}
	for _, item := range items {
		word, err := wordOf(flag, item)
		if err != nil {
			return nil, err
		}
		if v.IsMap() {
			word = item.Key() + "=" + word
		}
		if word != "" {
			words = append(words, word)
		}
	}
	if len(words) > 1 && !flag.IsCumulative() { // a list that reads itself, as --clients does
		words = []string{strings.Join(words, ",")}
	}
	return words, err
}

func wordOf(flag *kong.Flag, v yamlfile.Value) (string, error) {
	text, err := v.Text()
	switch {
	case text == "" || text == "-":
		return text, err
	case flag.IsBool():
		on, err := v.Bool()
		return strconv.FormatBool(on), err
	case flag.PlaceHolder == "FILE" || flag.PlaceHolder == "DIR":
		return v.Path()
	}
	return text, nil
}

// Override sets the flags in a struct from the keys of a part of a config file. Only flags of the given groups may
// stand there. check then judges the whole, and its error is given the line of the key that it names.
func Override[Flags any](flags *Flags, v yamlfile.Value, check func() error, groups ...string) error {
	allowed := slices.DeleteFunc(allFlags(kong.Must(flags).Model.Node), func(flag *kong.Flag) bool {
		return !slices.Contains(groups, groupOf(flag))
	})
	fields, err := v.Fields(namesOf(allowed)...)
	if err != nil {
		return err
	}
	for _, flag := range allowed {
		s, err := readSetting(flag, fields[flag.Name])
		if err != nil {
			return err
		}
		if len(s.words) > 0 {
			flag.Target.Set(s.value)
		}
	}
	err = check()
	if field, found := blame(err, fields); found {
		return field.Wrap(err)
	}
	return v.Wrap(err)
}

func namesOf(flags []*kong.Flag) (names []string) {
	for _, flag := range flags {
		if !slices.Contains(names, flag.Name) {
			names = append(names, flag.Name)
		}
	}
	return names
}
