package planview

import (
	"fmt"
	"io"
	"math"
	"strconv"
)

// The chart's layout, in pixels.
const (
	chartWidth = 1100
	margin     = 32
	plotLeft   = 112
	plotRight  = chartWidth - margin
	// Neighbouring bars merge until they are this wide, which bounds the
	// chart's size however many segments there are.
	narrowestBar = 3
)

// page is a canvas that is filled with panels from top to bottom.
type page struct {
	canvas
	y float64 // where the next panel begins
}

func (c *page) begin(title, summary string) {
	c.text(margin, 46, titleText, shorten(title, 60))
	c.text(margin, 70, bodyText, summary)
	c.y = 110
}

func (c *page) write(w io.Writer, title string) error {
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%.0[2]f" viewBox="0 0 %[1]d %.0[2]f" `+
		`role="img" font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif">`+"\n"+
		`<title>%[3]s</title>`+"\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%[4]s</svg>\n",
		chartWidth, c.y, escapeXML(title), c.String())
	return err
}

// heading begins a panel.
func (c *page) heading(title, remark string) {
	c.text(margin, c.y, headingText, title)
	c.text(plotRight, c.y, remarkText, remark)
	c.line(margin, c.y+9, plotRight, c.y+9, 1, gridInk)
	c.y += 24
}

// columns ends a panel with a column for each of so many segments.
func (c *page) columns(segments int, floor float64, column func(segment int) (top float64, fill string)) {
	const widestColumn = 80
	pitch := min((plotRight-plotLeft)/float64(segments), widestColumn)
	merged := int(math.Ceil(narrowestBar / pitch))
	for i := 0; i < segments; i += merged {
		top, fill := column(i)
		width := pitch * float64(min(merged, segments-i))
		c.rect(plotLeft+float64(i)*pitch+0.08*width, top, 0.84*width, floor-top, fill)
	}
	c.line(plotLeft, floor, plotRight, floor, 1, faintInk)
	c.text(plotLeft-8, floor+16, marginText, "segment")
	for i := 0; i < segments; i += labelStep(pitch, 44) {
		c.text(plotLeft+(float64(i)+0.5)*pitch, floor+16, tickText, strconv.Itoa(i))
	}
	c.y = floor + 56
}

// labelStep returns the least of 1, 2, 5, 10, 20 and so on that puts the
// labels of things pitch apart at least spacing apart.
func labelStep(pitch, spacing float64) int {
	for decade := 1; ; decade *= 10 {
		for _, step := range [...]int{decade, 2 * decade, 5 * decade} {
			if float64(step)*pitch >= spacing {
				return step
			}
		}
	}
}
