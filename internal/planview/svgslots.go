package planview

import (
	"fmt"
	"io"
	"math"
	"strconv"
)

// WriteSVG writes a self-contained chart: what each channel sends in the first time slots, and how often each segment comes.
func (t Timetable) WriteSVG(w io.Writer) error {
	var c page
	c.begin(t.heading(), fmt.Sprintf("The server sends %s, for any number of viewers. The mean of the titles' longest waits is %s.",
		t.serverSummary(), readable(t.MeanDelay())))
	t.drawSlots(&c)
	t.drawPeriods(&c)
	return c.write(w, t.heading())
}

// colour tells titles apart, or a lone title's early segments from its late ones.
func (t Timetable) colour(title, segment int) string {
	if len(t.Titles) > 1 {
		return shade(float64(title) / float64(len(t.Titles)-1))
	}
	return shade(math.Log1p(float64(segment)) / math.Log1p(float64(len(t.Titles[0].Segments))))
}

func (t Timetable) drawSlots(c *page) {
	const slots, row, mostChannels = 36, 24, 32
	const pitch = float64(plotRight-plotLeft) / slots
	channels := min(t.Channels, mostChannels)
	remark := fmt.Sprintf("the segment in each of the first %d slots of %s", slots, readable(t.Slot))
	if channels < t.Channels {
		remark += fmt.Sprintf(", on the first %d channels", channels)
	}
	c.heading("Time slots", remark)
	for channel := range channels {
		c.rect(plotLeft, c.y+float64(channel*row), plotRight-plotLeft-2, row-2, gridInk)
		c.text(plotLeft-8, c.y+float64(channel*row)+15, marginText, fmt.Sprint("channel ", channel))
	}
	for i, title := range t.Titles {
		for segment, s := range title.Segments {
			for slot := s.Offset; slot < slots && s.Channel < channels; slot += s.Period {
				x, y := plotLeft+float64(slot)*pitch, c.y+float64(s.Channel*row)
				c.rect(x, y, pitch-2, row-2, t.colour(i, segment))
				c.text(x+pitch/2-1, y+14, numberText, strconv.Itoa(segment))
			}
		}
	}
	c.y += float64(channels*row) + 14
	c.text(plotLeft-8, c.y, marginText, "slot")
	for slot := 0; slot < slots; slot += 5 {
		c.text(plotLeft+(float64(slot)+0.5)*pitch, c.y, tickText, strconv.Itoa(slot))
	}
	const legendPitch = 158
	for i := 0; len(t.Titles) > 1 && i < min(len(t.Titles), (plotRight-plotLeft)/legendPitch); i++ {
		c.rect(float64(plotLeft+i*legendPitch), c.y+14, 12, 12, t.colour(i, 0))
		c.text(float64(plotLeft+i*legendPitch+18), c.y+25, bodyText, shorten("title "+t.name(i), 20))
	}
	c.y += 64
}

// drawPeriods draws a column for each of the first title's segments, as tall as its period.
func (t Timetable) drawPeriods(c *page) {
	const height = 170
	segments, longest := t.Titles[0].Segments, 1
	for _, s := range segments {
		longest = max(longest, s.Period)
	}
	c.heading("Periods", "slots from one sending of a segment to the next, for title "+shorten(t.name(0), 40))
	floor, scale := c.y+height, height/float64(longest)
	for period := 0; period <= longest; period += labelStep(scale, 24) {
		c.line(plotLeft, floor-float64(period)*scale, plotRight, floor-float64(period)*scale, 1, gridInk)
		c.text(plotLeft-8, floor-float64(period)*scale+4, marginText, strconv.Itoa(period))
	}
	c.columns(len(segments), floor, func(i int) (float64, string) { return floor - float64(segments[i].Period)*scale, t.colour(0, i) })
}
