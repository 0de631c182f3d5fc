package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

// The chart's measures, in pixels.
const (
	chartWidth  = 880
	plotLeft    = 50
	plotWidth   = chartWidth - plotLeft - 30
	plotHeight  = 150
	titleHeight = 40
	widestBar   = 60
)

// drawChart returns an SVG image with a panel for each comparison. A bar rises from 1x where wasmsql wins, and
// hangs from it where it loses, on a logarithmic scale.
func drawChart(tables []table) string {
	var panels strings.Builder
	height := 0.0
	for _, t := range tables {
		if t.theirs != "" && len(t.rows) > 0 {
			p := newPanel(t, height)
			p.draw(&panels)
			height = p.bottom() + p.labelHeight()
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %.0f" font-family="sans-serif" font-size="11" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
%s</svg>
`, chartWidth, height, panels.String())
}

type panel struct {
	table
	top float64
	// lowest and highest are the powers of two at the ends of the scale.
	lowest, highest float64
}

func newPanel(t table, top float64) panel {
	ratios := t.figures(row.ratio)
	return panel{t, top, min(-1, math.Floor(math.Log2(slices.Min(ratios)))), max(1, math.Ceil(math.Log2(slices.Max(ratios))))}
}

func (p panel) bottom() float64 { return p.top + titleHeight + plotHeight }

func (p panel) y(ratio float64) float64 {
	return p.bottom() - plotHeight*(math.Log2(ratio)-p.lowest)/(p.highest-p.lowest)
}

func (p panel) step() float64 { return min(widestBar, plotWidth/float64(len(p.rows))) }

func (p panel) longestName() float64 {
	return slices.Max(p.figures(func(r row) float64 { return float64(len(r.name)) }))
}

// slanted reports whether the names are too wide to stand side by side.
func (p panel) slanted() bool { return 7*p.longestName() > p.step() }

func (p panel) labelHeight() float64 {
	if p.slanted() {
		return 20 + 5*p.longestName()
	}
	return 25
}

func (p panel) draw(svg *strings.Builder) {
	title := fmt.Sprintf("%s, %s over %s: %s", p.title, p.ours, p.theirs, p.summary())
	fmt.Fprintf(svg, "<text x=\"%d\" y=\"%.0f\" font-size=\"14\">%s</text>\n", plotLeft, p.top+25, html.EscapeString(title))
	for power := p.lowest; power <= p.highest; power++ {
		ratio, colour := math.Exp2(power), "#ddd"
		if ratio == 1 {
			colour = "#222"
		}
		fmt.Fprintf(svg, "<path d=\"M%d %.1fh%d\" stroke=\"%s\"/><text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%.3gx</text>\n",
			plotLeft, p.y(ratio), plotWidth, colour, plotLeft-6, p.y(ratio)+4, ratio)
	}
	for i, r := range p.rows {
		p.drawBar(svg, plotLeft+p.step()*(float64(i)+0.5), r)
	}
}

func (p panel) drawBar(svg *strings.Builder, x float64, r row) {
	colour, name := "#2b6cb0", html.EscapeString(r.name)
	if r.ratio() < 1 {
		colour = "#c05621"
	}
	fmt.Fprintf(svg, "<path d=\"M%.1f %.1fV%.1f\" stroke=\"%s\" stroke-width=\"%.1f\"><title>%s: %.2fx</title></path>",
		x, p.y(1), p.y(r.ratio()), colour, 0.7*p.step(), name, r.ratio())
	angle, anchor := 0, "middle"
	if p.slanted() {
		angle, anchor = -60, "end"
	}
	fmt.Fprintf(svg, "<text transform=\"translate(%.1f %.0f) rotate(%d)\" text-anchor=\"%s\" font-size=\"%.0f\">%s</text>\n",
		x, p.bottom()+14, angle, anchor, min(11, p.step()), name)
}
