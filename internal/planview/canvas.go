package planview

import (
	"fmt"
	"html"
	"math"
	"strings"
)

const (
	ink      = "#1f2933"
	faintInk = "#616e7c"
	gridInk  = "#dde2e8"
	waitFill = "#fdf0e6"
	dueInk   = "#d1410c"
)

// textStyle is the attributes of an SVG text element.
type textStyle string

const (
	titleText   textStyle = `font-size="22" font-weight="bold" fill="` + ink + `"`
	headingText textStyle = `font-size="15" font-weight="bold" fill="` + ink + `"`
	bodyText    textStyle = `font-size="13" fill="` + faintInk + `"`
	remarkText  textStyle = bodyText + ` text-anchor="end"`
	tickText    textStyle = `font-size="11" text-anchor="middle" fill="` + faintInk + `"`
	marginText  textStyle = `font-size="11" text-anchor="end" fill="` + faintInk + `"`
	dueText     textStyle = `font-size="11" font-weight="bold" fill="` + dueInk + `"`
	numberText  textStyle = `font-size="9" text-anchor="middle" fill="#fff"`
)

// canvas collects SVG elements. Lengths are in pixels. It uses attributes and
// no style sheet, so that the chart survives being pasted into a page.
type canvas struct{ strings.Builder }

func (c *canvas) rect(x, y, width, height float64, fill string) {
	fmt.Fprintf(c, `<rect x="%.2f" y="%.2f" width="%.2f" height="%.2f" fill="%s"/>`+"\n", x, y, width, height, fill)
}

func (c *canvas) line(x1, y1, x2, y2, width float64, stroke string) {
	fmt.Fprintf(c, `<path d="M%.2f %.2fL%.2f %.2f" stroke="%s" stroke-width="%g"/>`+"\n", x1, y1, x2, y2, stroke, width)
}

// pointer draws a small triangle with its tip upwards, at x and y.
func (c *canvas) pointer(x, y float64, fill string) {
	fmt.Fprintf(c, `<path d="M%.2f %.2fl2.5 4h-5z" fill="%s"/>`+"\n", x, y, fill)
}

func (c *canvas) text(x, y float64, style textStyle, text string) {
	fmt.Fprintf(c, `<text x="%.2f" y="%.2f" %s>%s</text>`+"\n", x, y, style, escapeXML(text))
}

func escapeXML(text string) string { return html.EscapeString(printable(text)) }

// ramp runs from violet to green. It brightens steadily, so it keeps its order
// in grey and for the colour-blind, and stays dark enough for white numbers.
var ramp = [...][3]float64{{72, 36, 117}, {59, 82, 160}, {34, 122, 160}, {24, 150, 132}, {92, 168, 70}}

// shade returns the colour at a share of the way along the ramp.
func shade(share float64) string {
	position := min(max(share, 0), 1) * float64(len(ramp)-1)
	i := min(int(position), len(ramp)-2)
	var rgb [3]uint8
	for part := range rgb {
		rgb[part] = uint8(math.Round(ramp[i][part] + (ramp[i+1][part]-ramp[i][part])*(position-float64(i))))
	}
	return fmt.Sprintf("#%x", rgb)
}
