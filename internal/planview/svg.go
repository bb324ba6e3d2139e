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

// chart draws a view from top to bottom.
type chart struct {
	canvas
	view   View
	y      float64   // where the next panel begins
	starts []float64 // seconds into the title at which each segment begins, and then its end
	tint   axis      // from a place in the title to a place on the colour ramp
}

// WriteSVG writes a self-contained chart: the segments' lengths, and for each
// class what it receives in each lane against what it plays.
func (v View) WriteSVG(w io.Writer) error {
	c := chart{view: v, starts: []float64{0}}
	for i, segment := range v.Segments {
		c.starts = append(c.starts, c.starts[i]+segment.Seconds)
	}
	c.tint = newAxis(c.starts[min(1, len(v.Segments))], c.starts[len(v.Segments)], 0, 1)

	c.text(margin, 46, titleText, shorten(v.heading(), 60))
	c.text(margin, 70, bodyText, "The server sends "+v.serverSummary()+", for any number of viewers. 1x is the title's bit rate.")
	c.y = 110
	c.drawSegments()
	c.drawClients()

	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%.0[2]f" viewBox="0 0 %[1]d %.0[2]f" `+
		`role="img" font-family="system-ui, 'Segoe UI', Helvetica, Arial, sans-serif">`+"\n"+
		`<title>%[3]s</title>`+"\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n%[4]s</svg>\n",
		chartWidth, c.y, escapeXML(v.heading()), c.String())
	return err
}

// colour returns a segment's colour, which is the same in every panel.
func (c *chart) colour(segment int) string { return shade(c.tint.at(c.starts[segment+1])) }

// heading begins a panel.
func (c *chart) heading(title, remark string) {
	c.text(margin, c.y, headingText, title)
	c.text(plotRight, c.y, remarkText, remark)
	c.line(margin, c.y+9, plotRight, c.y+9, 1, gridInk)
	c.y += 24
}

// drawSegments draws a column for each segment, as tall as its play time.
func (c *chart) drawSegments() {
	const height, widestColumn = 170, 80
	segments := c.view.Segments
	c.heading("Segments", c.view.segmentSummary())
	shortest, longest := c.view.segmentRange()
	floor := c.y + height
	lengths := newAxis(shortest/3, longest, floor, c.y)
	for _, tick := range lengths.ticks(16) {
		c.line(plotLeft, lengths.at(tick), plotRight, lengths.at(tick), 1, gridInk)
		c.text(plotLeft-8, lengths.at(tick)+4, marginText, readable(tick))
	}

	pitch := min((plotRight-plotLeft)/float64(len(segments)), widestColumn)
	merged := int(math.Ceil(narrowestBar / pitch))
	for i := 0; i < len(segments); i += merged {
		top, width := lengths.at(segments[i].Seconds), pitch*float64(min(merged, len(segments)-i))
		c.rect(plotLeft+float64(i)*pitch+0.08*width, top, 0.84*width, floor-top, c.colour(i))
	}
	c.line(plotLeft, floor, plotRight, floor, 1, faintInk)
	c.text(plotLeft-8, floor+16, marginText, "segment")
	for i := 0; i < len(segments); i += labelStep(pitch, 44) {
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
