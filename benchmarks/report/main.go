// Command report turns the comparison's output in results/ into the tables of the
// docs and the two charts. Run it from the benchmarks folder:
//
//	go run ./report
//
// It rewrites what stands between <!-- table: NAME --> and <!-- end --> in the pages.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
)

func main() {
	log.SetFlags(0)
	sweep := flag.String("steps", "", "only list the steps of more than two times in this `file` of BenchmarkSweep's output")
	if flag.Parse(); *sweep != "" {
		fmt.Println(strings.Join(load(*sweep).steps(), "\n"))
		return
	}
	runs := runs{
		best: load("results/best.txt"), avx2: load("results/avx2.txt"), portable: load("results/portable.txt"),
		memory: load("results/memory.txt"), types: load("results/types.txt"), writers: load("results/writers.txt"),
	}
	tables := runs.tables()
	marked := regexp.MustCompile(`(?s)<!-- table: (\S+) -->.*?<!-- end -->`)
	for _, page := range []string{"../README.md", "../docs/performance.md", "../docs/choosing.md"} {
		write(page, marked.ReplaceAllStringFunc(read(page), func(old string) string {
			name := marked.FindStringSubmatch(old)[1]
			if tables[name] == "" {
				log.Fatalf("%s: there is no table %q", page, name)
			}
			return "<!-- table: " + name + " -->\n" + tables[name] + "<!-- end -->"
		}))
	}
	write("../docs/speed.svg", speedChart(runs.best))
	write("../docs/memory.svg", memoryChart(runs.memory))
}

func read(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	return string(text)
}

func write(path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		log.Fatal(err)
	}
}

func load(path string) *results {
	r, err := parse(read(path))
	if err != nil {
		log.Fatalf("%s: %v", path, err)
	}
	return r
}
