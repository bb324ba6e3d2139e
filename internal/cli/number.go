package cli

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"
)

// decodeWhole stands in for kong's reading of an int, which takes 010 for octal and speaks of bits.
func decodeWhole(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("number")
	if err != nil {
		return err
	}
	text := token.String()
	number, err := strconv.Atoi(strings.TrimSpace(text))
	switch {
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%s is far out of range", text)
	case err != nil:
		return fmt.Errorf("%q is not a whole number; write it in digits alone", text)
	}
	target.SetInt(int64(number))
	return nil
}
