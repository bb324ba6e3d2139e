package edge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/plan"
	"pbstream/internal/textfile"
)

// Placement is the cost model's result, by the titles' folded names.
type Placement map[string]Place

// Place is what the model gives one title.
type Place struct {
	Prefix time.Duration // 0 leaves the title to the origin
	Demand float64
}

// ReadPlacement reads what `pbserver simulate placement --disk SIZE --json` prints.
func ReadPlacement(r io.Reader) (Placement, error) {
	const maxBytes, version = 16 << 20, 1
	const hint = "give what `pbserver simulate placement --catalogue FILE --disk SIZE --json` prints"
	raw, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(raw) > maxBytes {
		return nil, fmt.Errorf("the file has more than %d MiB; %s", maxBytes>>20, hint)
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
	}
	var config struct {
		Version float64 `json:"version"`
		Titles  []struct {
			Name   string  `json:"name"`
			Prefix float64 `json:"prefix"`
			Demand float64 `json:"demand"`
		} `json:"titles"`
	}
	err = json.Unmarshal([]byte(text), &config)
	switch wrong, mistyped := errors.AsType[*json.UnmarshalTypeError](err); {
	case config.Version > version:
		return nil, fmt.Errorf("it has version %g, and this program reads %d; upgrade it", config.Version, version)
	case errors.As(err, new(*json.SyntaxError)):
		return nil, fmt.Errorf("this is not a placement, as it is not JSON: %w; %s", err, hint)
	case mistyped && wrong.Field != "":
		return nil, fmt.Errorf("%q cannot be the %s; %s", wrong.Field, wrong.Value, hint)
	case err != nil || config.Version != version || len(config.Titles) == 0:
		return nil, errors.New("this is not a placement; " + hint)
	}
	placement := Placement{}
	for i, t := range config.Titles {
		name := catalog.Fold(t.Name)
		if _, twice := placement[name]; twice || name == "" || t.Prefix < 0 || t.Prefix > plan.MaxDuration.Seconds() {
			return nil, fmt.Errorf(`title %d needs a "name" of its own and a "prefix" in seconds of up to %g hours`, i+1, plan.MaxDuration.Hours())
		}
		place := Place{Demand: t.Demand}
		if t.Prefix > 0 {
			place.Prefix = max(plan.MinPrefix, time.Duration(t.Prefix*float64(time.Second)).Round(time.Millisecond))
		}
		placement[name] = place
	}
	return placement, nil
}
