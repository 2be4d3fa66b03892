package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
)

func (r result) cyclesOn(core int, format string) string {
	if r.cycles == nil || r.cycles[core] == 0 {
		return "-"
	}
	return fmt.Sprintf(format, r.cycles[core])
}

// printAll writes a line for each result.
func printAll(w io.Writer, results []result) error {
	text := "call\trate\tkey\tarm64\tamd64\tratio\t" + strings.Join(cores, "\t") + "\n"
	for _, r := range results {
		text += fmt.Sprintf("%s\t%g\t%s\t%.1f\t%.1f\t%.2f", r.Call, r.Rate, r.Key(), r.arm64, r.amd64, r.arm64/r.amd64)
		for i := range cores {
			text += "\t" + r.cyclesOn(i, "%.1f")
		}
		text += "\n"
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(columns, text); err != nil {
		return err
	}
	return columns.Flush()
}

// table returns the results that have cycles, as Markdown.
func table(results []result, made string) string {
	text := "| call | instructions | on amd64 | cycles, " + strings.Join(cores, " | cycles, ") + " |\n|---|--:|--:|" + strings.Repeat("--:|", len(cores)) + "\n"
	for _, r := range results {
		if r.cycles == nil {
			continue
		}
		text += fmt.Sprintf("| %s | %.0f | %.0f |", r.Call, r.arm64, r.amd64)
		for i := range cores {
			text += " " + r.cyclesOn(i, "%.0f") + " |"
		}
		text += "\n"
	}
	return text + "\nThe figures were made with " + made + ".\n"
}

// rewrite puts text between the two markers of a page.
func rewrite(page, text string) error {
	const start, end = "<!-- counts -->\n", "<!-- end of counts -->\n"
	old, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(old), start)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s lacks the lines %q and %q", page, start, end)
	}
	return os.WriteFile(page, []byte(before+start+text+end+after), 0o644)
}
