package yamlfile

import (
	"errors"
	"regexp"
	"slices"
	"sort"
	"strings"

	"go.yaml.in/yaml/v3"
)

const keyValueHint = "write each setting as `key: value`, with a space behind the colon"

var parserPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// explainSyntax finds the line at fault and says what is likely wrong with it. The parser's own line is often that
// of the enclosing block.
func explainSyntax(path string, lines []string, err error) error {
	problem := parserPrefix.ReplaceAllString(err.Error(), "")
	at := min(len(lines)-1, sort.Search(len(lines), func(last int) bool {
		err := yaml.Unmarshal([]byte(strings.Join(lines[:last+1], "\n")+"\n"), new(yaml.Node))
		return err != nil && strings.HasSuffix(err.Error(), problem)
	}))
	// A first line without its colon passes for text, and the fault shows only on the next.
	if first := slices.IndexFunc(lines, hasContent); first >= 0 && first < at && lacksColon(lines[first]) {
		at = first
	}
	line := lines[at]
	switch indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]; {
	case strings.Contains(indent, "\t"):
		problem = "the line is indented with a tab; use spaces"
	case strings.HasPrefix(line, "```"):
		problem = "this is the fence of a Markdown page, not YAML; remove the lines with ```"
	case strings.Contains(problem, "escape"), strings.Contains(problem, "hexdecimal"):
		problem = `a backslash is special between double quotes; use single quotes, like 'C:\Films'`
	case lacksColon(line):
		problem = keyValueHint
	default:
		problem = "this is not valid YAML (" + problem + "); check that the line is indented like its neighbours, " +
			"and put a value with special characters in single quotes"
	}
	return &Error{File: path, Line: at + 1, Err: errors.New(problem)}
}

func hasContent(line string) bool { return line != "" && line[0] != '#' && line != "---" }

func lacksColon(line string) bool {
	line = strings.TrimSpace(line)
	return hasContent(line) && line[0] != '-' && !strings.Contains(line+" ", ": ") && !strings.Contains(line, ":\t")
}
