package main

import (
	"fmt"
	"math"
	"strings"
)

const (
	ink   = "#24292f"
	faint = "#d0d7de"
)

var colours = map[string]string{
	batch: "#0a3d91", "ribbon": "#0a3d91", parquetBatch: "#a35f08",
	"bloom": "#1f77e0", "parquet-go": "#e08a1e", "pebble": "#2a9d6f", "ristretto": "#a05eb5", "bits-and-blooms": "#6e7781",
}

// A canvas has a white ground, so that it can be read on a dark page too.
type canvas struct{ strings.Builder }

func newCanvas(width, height int, title, subtitle string) *canvas {
	c := new(canvas)
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" width="%[1]d" height="%[2]d" font-family="sans-serif" font-size="12">`, width, height)
	c.add(`<title>%s</title><rect width="100%%" height="100%%" fill="#fff"/>`, title)
	c.add(`<text x="16" y="26" font-size="16" font-weight="bold" fill="%s">%s</text>`, ink, title)
	c.text(16, 45, "start", ink, subtitle)
	return c
}

func (c *canvas) add(format string, args ...any) { c.WriteString(fmt.Sprintf(format, args...) + "\n") }

func (c *canvas) text(x, y float64, anchor, colour, text string) {
	c.add(`<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`, x, y, anchor, colour, text)
}

func (c *canvas) finish() string { return c.String() + "</svg>\n" }

func speedChart(r *results) string {
	const left, panel, longest, top, step = 125.0, 225.0, 170.0, 92.0, 26.0
	libs := []string{batch, "bloom", parquetBatch, "parquet-go", "pebble", "ristretto", "bits-and-blooms"}
	c := newCanvas(810, 286, "Time per lookup by filter size",
		fmt.Sprintf("ns per absent 16-byte key at 1%%, shorter is better; each panel has its own scale. %s, %s", r.cpu, r.kernel))
	for row, lib := range libs {
		c.text(left-10, top+step*float64(row)+13, "end", ink, strings.Replace(lib, "-batch4096", ", batch", 1))
	}
	for i, s := range sizes {
		x, slowest := left+panel*float64(i), 0.0
		c.text(x, top-12, "start", ink, s.name+" keys")
		for _, lib := range libs {
			if ns := r.time(s.absent(), lib); ns > slowest {
				slowest = ns
			}
		}
		for row, lib := range libs {
			ns, y := r.time(s.absent(), lib), top+step*float64(row)
			if math.IsNaN(ns) {
				c.text(x, y+13, "start", ink, "not built at this size")
				continue
			}
			c.add(`<rect x="%.1f" y="%.1f" width="%.1f" height="18" fill="%s"/>`, x, y, longest*ns/slowest, colours[lib])
			c.text(x+longest*ns/slowest+5, y+13, "start", ink, number(ns))
		}
	}
	return c.finish()
}

func memoryChart(r *results) string {
	const left, right, top, bottom, mostBits = 60.0, 640.0, 70.0, 350.0, 70.0
	x := func(i int) float64 { return left + (right-left)*float64(i)/float64(len(askedRates)-1) }
	y := func(bits float64) float64 { return bottom - (bottom-top)*bits/mostBits }

	c := newCanvas(810, 400, "Bits per key for a measured false-positive rate",
		"Lower is better. Each library gets as many bits as it needs. Pebble's filter stops improving near 0.3%.")
	for bits := 0.0; bits <= mostBits; bits += 10 {
		c.add(`<path d="M%.1f %.1fH%.1f" stroke="%s"/>`, left, y(bits), right, faint)
		c.text(left-12, y(bits)+4, "end", ink, fmt.Sprint(bits))
	}
	for i, rate := range askedRates {
		c.text(x(i), bottom+20, "middle", ink, rateName(rate))
	}
	c.text((left+right)/2, bottom+40, "middle", ink, "measured rate")

	free := bottom // the names stand at the ends of their lines, pushed up where they would overlap
	for _, lib := range []string{"ribbon", "bits-and-blooms", "ristretto", "bloom", "parquet-go", "pebble"} {
		var points []string
		var endX, endY float64
		for i, rate := range askedRates {
			if bits := bitsFor(r.curve(lib), rate); !math.IsNaN(bits) {
				endX, endY = x(i), y(bits)
				points = append(points, fmt.Sprintf("%.1f,%.1f", endX, endY))
				c.add(`<circle cx="%.1f" cy="%.1f" r="3.5" fill="%s"/>`, endX, endY, colours[lib])
			}
		}
		c.add(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`, strings.Join(points, " "), colours[lib])
		if len(points) < len(askedRates) {
			c.text(endX, endY-12, "middle", colours[lib], lib)
			continue
		}
		free = min(endY, free)
		c.text(right+12, free+4, "start", colours[lib], strings.Replace(lib, "ribbon", "bloom/ribbon", 1))
		free -= 14
	}
	return c.finish()
}
