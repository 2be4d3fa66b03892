package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// A path is the address of each instruction that a case executed, in order.
type path []uint64

// A target is an architecture, and the emulator that runs it.
type target struct {
	arch, qemu string
}

// With -cpu max, the first has the atomic instructions of ARMv8.1, and the second has AVX2 but no AVX-512.
var (
	arm64 = target{"arm64", "qemu-aarch64"}
	amd64 = target{"amd64", "qemu-x86_64"}
)

// build compiles the subject into a folder. The tag faketime stops its clock. A traced program is
// so slow that the runtime would otherwise preempt it every hundred keys, and no count would repeat.
func (t target) build(ctx context.Context, folder string) (program string, err error) {
	program = filepath.Join(folder, t.arch)
	build := exec.CommandContext(ctx, "go", "build", "-tags", "faketime", "-o", program, "./counts/subject")
	build.Env, build.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH="+t.arch, "CGO_ENABLED=0"), os.Stderr
	if err := build.Run(); err != nil {
		return "", fmt.Errorf("building the subject for %s: %w", t.arch, err)
	}
	return program, nil
}

// trace runs the cases with these numbers, and returns the path of each.
func (t target) trace(ctx context.Context, program string, numbers []int) ([]path, error) {
	args := []string{"-cpu", "max", "-d", "exec,nochain", "-D", "/dev/stdout", t.singleStep(ctx), program}
	for _, i := range numbers {
		args = append(args, strconv.Itoa(i))
	}
	run := exec.CommandContext(ctx, t.qemu, args...)
	run.Env, run.Stderr = []string{"GOGC=off", "GOMAXPROCS=2"}, os.Stderr
	log, err := run.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := run.Start(); err != nil {
		return nil, err
	}
	paths, err := readPaths(patient{log})
	if err != nil {
		_ = run.Process.Kill() // it would block on the pipe
	}
	if err = errors.Join(err, run.Wait()); err == nil && len(paths) != len(numbers) {
		err = fmt.Errorf("the trace has %d of the %d cases", len(paths), len(numbers))
	}
	return paths, err
}

// A patient reader lets a pipe fill. QEMU writes each line by itself, and to wake for each would double the time.
type patient struct{ pipe io.Reader }

func (r patient) Read(p []byte) (int, error) {
	n, err := r.pipe.Read(p)
	if n < 32<<10 {
		time.Sleep(100 * time.Microsecond)
	}
	return n, err
}

// singleStep returns the flag that makes each instruction a line of the log, which newer versions have renamed.
func (t target) singleStep(ctx context.Context) string {
	const newer = "-one-insn-per-tb"
	if help, _ := exec.CommandContext(ctx, t.qemu, "-h").Output(); bytes.Contains(help, []byte(newer)) {
		return newer
	}
	return "-singlestep"
}

// readPaths reads lines like "Trace 0: 0x7f3c [00000000/000000000007a0b0/00000001/00000201] main.begin",
// in which the second number in brackets is the address.
func readPaths(log io.Reader) (paths []path, err error) {
	var (
		current path
		thread  []byte // that runs the case, or nil between cases
	)
	lines := bufio.NewScanner(log)
	lines.Buffer(make([]byte, 1<<20), 1<<20)
	for lines.Scan() {
		head, symbol, _ := bytes.Cut(lines.Bytes(), []byte("] "))
		from, numbers, _ := bytes.Cut(head, []byte(":"))
		switch {
		case string(symbol) == "main.begin":
			current, thread = nil, bytes.Clone(from)
		case thread == nil:
		case string(symbol) == "main.end":
			paths, thread = append(paths, current), nil
		case bytes.Equal(from, thread) && !inRuntime(symbol):
			_, numbers, _ = bytes.Cut(numbers, []byte("/"))
			number, _, _ := bytes.Cut(numbers, []byte("/"))
			address, err := strconv.ParseUint(string(number), 16, 64)
			if err != nil {
				return nil, fmt.Errorf("no address in the line %q of the trace: %w", lines.Bytes(), err)
			}
			current = append(current, address)
		}
	}
	return paths, lines.Err()
}

// inRuntime is true only for the Go runtime's own symbols. Those of a module's internal
// packages start with the module's path.
func inRuntime(symbol []byte) bool {
	return bytes.HasPrefix(symbol, []byte("runtime.")) || bytes.HasPrefix(symbol, []byte("internal/runtime/"))
}
