package adaptsim

import (
	"fmt"
	"html"
	"io"
	"math"
	"strings"
	"time"

	"pbstream/internal/units"
)

// Lengths are in pixels.
const (
	panelWidth, panelHeight = 330.0, 170.0
	gapX, gapY              = 50.0, 90.0
	chartLeft, chartTop     = 50.0, 130.0

	ink, faintInk, gridInk, linkFill, defaultInk = "#1f2933", "#616e7c", "#dde2e8", "#e3edf5", "#14508c"
)

// paperInks are for the paper's policy, one for each target.
var paperInks = []string{"#e8a013", "#d1410c", "#8a3f9e", "#2f9e6e"}

// WriteSVG draws the layers played over time, with a panel for each case and a row for each trace.
func (r Result) WriteSVG(to io.Writer) error {
	columns := 1
	for columns < len(r.Cases) && r.Cases[columns].Trace.Name == r.Cases[0].Trace.Name {
		columns++
	}
	width := max(760, chartLeft+float64(columns)*(panelWidth+gapX)-gapX/2)
	height := chartTop + float64((len(r.Cases)+columns-1)/columns)*(panelHeight+gapY) - gapY/2
	var b chart
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %g %g" width="%[1]g" height="%[2]g" font-family="sans-serif">`+"\n", width, height)
	b.WriteString(`<rect width="100%" height="100%" fill="#fff"/>` + "\n")
	b.text(chartLeft, 34, `font-size="20" font-weight="bold"`, ink, "Layers played, from the request on")
	b.legend(r.Cases[0])
	for i, c := range r.Cases {
		fmt.Fprintf(&b, `<g transform="translate(%g %g)">`+"\n", chartLeft+float64(i%columns)*(panelWidth+gapX), chartTop+float64(i/columns)*(panelHeight+gapY))
		b.panel(r, c)
		b.WriteString("</g>\n")
	}
	_, err := io.WriteString(to, b.String()+"</svg>\n")
	return err
}

type chart struct{ strings.Builder }

func (b *chart) text(x, y float64, style, fill, text string) {
	fmt.Fprintf(b, `<text x="%.1f" y="%.1f" %s fill="%s">%s</text>`+"\n", x, y, style, fill, html.EscapeString(text))
}

func (b *chart) stroke(path, color string, width float64) {
	fmt.Fprintf(b, `<path d="%s" fill="none" stroke="%s" stroke-width="%g"/>`+"\n", path, color, width)
}

func (b *chart) legend(c Case) {
	x := chartLeft
	entry := func(color string, width float64, label string) {
		b.stroke(fmt.Sprintf("M%g 58h20", x), color, width)
		b.text(x+26, 62, `font-size="12"`, faintInk, label)
		x += 44 + 6.3*float64(len(label))
	}
	entry(linkFill, 12, "link, in layers")
	entry(defaultInk, 3, "default")
	for i, p := range c.Paper {
		entry(paperInks[i%len(paperInks)], 1.3, "paper, T = "+units.Clock(seconds(p.Target)))
	}
}

func (b *chart) panel(r Result, c Case) {
	end, most := r.Duration+c.Default.Wait+c.Default.Paused, float64(r.Layers)
	for _, p := range c.Paper {
		end = max(end, r.Duration+p.Wait+p.Paused)
	}
	for _, p := range c.Trace.Points {
		most = max(most, min(math.Ceil(p.Bandwidth), 2*float64(r.Layers)))
	}
	x := func(at float64) float64 { return panelWidth * min(at, end) / end }
	y := func(layers float64) float64 { return panelHeight * (1 - min(layers, most)/most) }

	b.text(0, -26, `font-size="14" font-weight="bold"`, ink, fmt.Sprintf("%.24s, s = %d", c.Trace.Name, c.Lanes))
	b.text(0, -9, `font-size="11"`, faintInk, fmt.Sprintf("default: mean %.2f, of at most %.2f", c.Default.Quality, c.Bound))
	fmt.Fprintf(b, `<path fill="%s" d="M0 %g`, linkFill, panelHeight)
	for i, p := range c.Trace.Points {
		if i > 0 {
			fmt.Fprintf(b, "H%.1f", x(p.From))
		}
		fmt.Fprintf(b, "V%.1f", y(p.Bandwidth))
	}
	fmt.Fprintf(b, `H%gV%gz"/>`+"\n", panelWidth, panelHeight)
	for layers := 0.0; layers <= most; layers += math.Ceil(most / 8) {
		b.stroke(fmt.Sprintf("M0 %.1fH%g", y(layers), panelWidth), gridInk, 0.7)
		b.text(-6, y(layers)+4, `font-size="11" text-anchor="end"`, faintInk, fmt.Sprint(layers))
	}
	for at, step := 0.0, 60*math.Ceil(end/60/6/tickMinutes(end))*tickMinutes(end); at <= end; at += step {
		b.text(x(at), panelHeight+16, `font-size="11" text-anchor="middle"`, faintInk, units.Clock(seconds(at)))
	}
	line := func(o Outcome, color string, width, nudge float64) {
		path := fmt.Sprintf("M%.1f %g", x(o.Wait), panelHeight)
		for _, level := range o.Played {
			path += fmt.Sprintf("H%.1fV%.1f", x(level.From), y(float64(level.Layers))+nudge)
		}
		b.stroke(path+fmt.Sprintf("H%.1f", x(r.Duration+o.Wait+o.Paused)), color, width)
	}
	line(c.Default, defaultInk, 3, 0)
	for i, p := range c.Paper { // a little apart, so that none hides another
		line(p.Outcome, paperInks[i%len(paperInks)], 1.3, 1.5*float64(i-1))
	}
}

func tickMinutes(end float64) float64 {
	if end > 15*60 {
		return 5
	}
	return 1
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
