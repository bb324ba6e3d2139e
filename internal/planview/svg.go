package planview

import "io"

// chart draws a view from top to bottom.
type chart struct {
	page
	view   View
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

	c.begin(v.heading(), "The server sends "+v.serverSummary()+", for any number of viewers. 1x is the title's bit rate.")
	c.drawSegments()
	c.drawClients()
	return c.write(w, v.heading())
}

// colour returns a segment's colour, which is the same in every panel.
func (c *chart) colour(segment int) string { return shade(c.tint.at(c.starts[segment+1])) }

// drawSegments draws a column for each segment, as tall as its play time.
func (c *chart) drawSegments() {
	const height = 170
	segments := c.view.Segments
	c.heading("Segments", c.view.segmentSummary())
	shortest, longest := c.view.segmentRange()
	floor := c.y + height
	lengths := newAxis(shortest/3, longest, floor, c.y)
	for _, tick := range lengths.ticks(16) {
		c.line(plotLeft, lengths.at(tick), plotRight, lengths.at(tick), 1, gridInk)
		c.text(plotLeft-8, lengths.at(tick)+4, marginText, readable(tick))
	}

	c.columns(len(segments), floor, func(i int) (float64, string) { return lengths.at(segments[i].Seconds), c.colour(i) })
}
