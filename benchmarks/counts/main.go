// Command counts counts the instructions that each call executes for a key on arm64 and on amd64,
// under emulation, and asks llvm-mca for the cycles of the arm64 ones. None of it is a time.
// Run it in the folder benchmarks. docs/arm64.md has the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"

	"github.com/bloom/bloom/benchmarks/counts/cases"
)

// A result is the figures of a case, for each key.
type result struct {
	cases.Case
	arm64, amd64 float64
	cycles       []float64 // only for the first case of a call: on each of the cores, or 0 if its model lacks an instruction
}

func main() {
	pattern := flag.String("run", "", "count only the cases that match, such as '^Test/.*key=16'")
	page := flag.String("page", "", "also rewrite the table of this page")
	flag.Parse()
	if err := run(context.Background(), *pattern, *page); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, pattern, page string) error {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	tools, version, err := findLLVM(ctx)
	if err != nil {
		return err
	}
	qemu, err := exec.CommandContext(ctx, arm64.qemu, "-version").Output()
	if err != nil {
		return err
	}
	results, err := measure(ctx, tools, wanted)
	if err != nil {
		return err
	}
	made := fmt.Sprintf("%s, QEMU %s and LLVM %s", runtime.Version(), strings.Fields(string(qemu))[2], version)
	fmt.Printf("Instructions and modelled cycles for each key, with the caller's loop. They are not times.\nMade with %s.\n\n", made)
	if err := printAll(os.Stdout, results); err != nil || page == "" {
		return err
	}
	return rewrite(page, table(results, made))
}

func measure(ctx context.Context, tools llvm, wanted *regexp.Regexp) (results []result, err error) {
	folder, err := os.MkdirTemp("", "counts")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(folder) }()

	var numbers []int
	all := cases.All()
	for i, c := range all {
		if wanted.MatchString(c.String()) {
			numbers = append(numbers, i)
		}
	}
	programs, paths := map[target]string{}, map[target][]path{}
	for _, t := range []target{arm64, amd64} {
		if programs[t], err = t.build(ctx, folder); err != nil {
			return nil, err
		}
		if paths[t], err = t.trace(ctx, programs[t], numbers); err != nil {
			return nil, err
		}
	}
	code, err := tools.disassemble(ctx, programs[arm64])
	if err != nil {
		return nil, err
	}
	for at, i := range numbers {
		r := result{Case: all[i], arm64: perKey(len(paths[arm64][at])), amd64: perKey(len(paths[amd64][at]))}
		if i == 0 || all[i-1].Call != r.Call {
			if r.cycles, err = cyclesOnEachCore(ctx, tools, code, paths[arm64][at]); err != nil {
				return nil, fmt.Errorf("%v: %w", r.Case, err)
			}
		}
		results = append(results, r)
	}
	return results, nil
}

func cyclesOnEachCore(ctx context.Context, tools llvm, code listing, p path) (all []float64, err error) {
	source, err := code.source(p)
	if err != nil {
		return nil, err
	}
	for _, core := range cores {
		cycles, err := tools.cycles(ctx, core, source)
		if err != nil && !errors.Is(err, errNoModel) {
			return nil, err
		}
		all = append(all, perKey(cycles))
	}
	return all, nil
}

func perKey(total int) float64 { return float64(total) / cases.Keys }
