package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
)

// cores are those that llvm-mca is asked about.
var cores = []string{"neoverse-n1", "neoverse-v2", "apple-m1"}

// oldestLLVM has models of its own for both Neoverse cores. Older ones stand in another core without a word.
const oldestLLVM = 17

// An llvm is the end of the names of LLVM's programs, such as "-22".
type llvm string

// findLLVM returns the newest LLVM on the PATH, and its version.
func findLLVM(ctx context.Context) (l llvm, version string, err error) {
	const newest = 40
	for major := newest; major >= oldestLLVM && l == ""; major-- {
		if _, err := exec.LookPath(fmt.Sprintf("llvm-mca-%d", major)); err == nil {
			l = llvm(fmt.Sprintf("-%d", major))
		}
	}
	about, _ := l.run(ctx, "llvm-mca", "", "--version")
	if found := regexp.MustCompile(`LLVM version ((\d+)\S*)`).FindStringSubmatch(about); found != nil {
		if major, _ := strconv.Atoi(found[2]); major >= oldestLLVM {
			return l, found[1], nil
		}
	}
	return "", "", fmt.Errorf("llvm-mca of LLVM %d or later is not on the PATH", oldestLLVM)
}

func (l llvm) run(ctx context.Context, name, input string, args ...string) (string, error) {
	var complaints strings.Builder
	command := exec.CommandContext(ctx, name+string(l), args...)
	command.Stdin, command.Stderr = strings.NewReader(input), &complaints
	output, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %.500s", name, err, &complaints)
	}
	return string(output), nil
}

// A listing has the text of the instruction at each address.
type listing map[uint64]string

func (l llvm) disassemble(ctx context.Context, program string) (listing, error) {
	text, err := l.run(ctx, "llvm-objdump", "", "-d", "--no-show-raw-insn", "--mattr=+lse,+crc", program)
	return readListing(text), err
}

func readListing(text string) listing {
	all := listing{}
	for line := range strings.Lines(text) {
		number, instruction, _ := strings.Cut(line, ":")
		if address, err := strconv.ParseUint(strings.TrimSpace(number), 16, 64); err == nil {
			all[address] = strings.TrimSpace(instruction)
		}
	}
	return all
}

var (
	destination = regexp.MustCompile(`0x[0-9a-f]+ <.*`)
	call        = regexp.MustCompile(`^bl(r?)\t`)
	push        = regexp.MustCompile(`^str\tx30, \[sp, #-(\w+)\]!`)
)

// straighten readies an instruction for llvm-mca. A call becomes a plain branch, since its callee follows
// it, and it would be charged a hundred cycles. The store that opens a frame becomes two instructions. As one,
// its new stack pointer would wait for every earlier store, and no call could overlap with the last.
func straighten(instruction string) string {
	instruction = destination.ReplaceAllString(instruction, "here")
	instruction = call.ReplaceAllString(instruction, "b$1\t")
	return push.ReplaceAllString(instruction, "sub\tsp, sp, #$1\nstr\tx30, [sp]")
}

// source returns a path as straight code.
func (all listing) source(p path) (string, error) {
	lines, ready := []string{"here:"}, listing{}
	for _, address := range p {
		if ready[address] == "" {
			if all[address] == "" {
				return "", fmt.Errorf("the listing has no instruction at %#x", address)
			}
			ready[address] = straighten(all[address])
		}
		lines = append(lines, ready[address])
	}
	return strings.Join(lines, "\n") + "\n", nil
}

var errNoModel = errors.New("the model of the core lacks an instruction")

// cycles returns what llvm-mca gives for one run through the source.
func (l llvm) cycles(ctx context.Context, core, source string) (int, error) {
	report, err := l.run(ctx, "llvm-mca", source, "-mtriple=aarch64", "-mcpu="+core, "-iterations=1", "-all-views=false", "-summary-view")
	if err != nil {
		if strings.Contains(err.Error(), "found an unsupported instruction") {
			return 0, errNoModel
		}
		return 0, err
	}
	found := regexp.MustCompile(`Total Cycles: +(\d+)`).FindStringSubmatch(report)
	if found == nil {
		return 0, fmt.Errorf("llvm-mca reports no cycles: %.500s", report)
	}
	return strconv.Atoi(found[1])
}
