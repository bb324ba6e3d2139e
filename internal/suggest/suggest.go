// Package suggest finds what someone who mistyped a name meant.
package suggest

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// maxTypedBytes bounds the work that a caller's text can cause. No name is near as long.
const maxTypedBytes = 1024

// Nearest returns the name that someone who typed another most likely meant, or "" if none is near. Letter case
// does not count, and the first of equally near names wins.
func Nearest(typed string, names []string) (best string) {
	typed = fold(typed[:min(len(typed), maxTypedBytes)])
	least := max(2, utf8.RuneCountInString(typed)/3) + 1
	for _, name := range names {
		folded := fold(name)
		distance := editDistance([]rune(typed), []rune(folded))
		if typed != "" && (strings.Contains(folded, typed) || strings.HasPrefix(typed, folded+".")) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = name, distance
		}
	}
	return best
}

func fold(name string) string {
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(strings.TrimSpace(name))))
}

func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
