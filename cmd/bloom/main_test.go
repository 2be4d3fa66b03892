package main

import (
	"runtime/debug"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestEveryCommandExplainsItselfWithAnExample(t *testing.T) {
	for _, c := range commands {
		help := output(t, "", c.name+" -h")
		require.Regexp(t, "(?s)^usage: bloom "+c.name+".*Example:\n.*bloom "+c.name, help)
		require.Equal(t, help, output(t, "", "help "+c.name))
		require.Equal(t, help, output(t, "", c.name+" file --help"))
		require.Contains(t, output(t, "", "-h"), c.summary)
	}
	require.Contains(t, output(t, "", "dedup -h"), "can drop a new line by mistake: at most one in a million")
	require.Equal(t, result{status: statusError, stderr: overview()}, run("", ""))
}

func TestWrongArgumentsAreNamedAndWriteNothing(t *testing.T) {
	inEmptyFolder(t)
	for line, cause := range map[string]string{
		"biuld":                             `no command "biuld"`,
		"build":                             "-o is missing",
		"build -o":                          "needs an argument",
		"build -o f -x":                     "not defined: -x",
		"build -o f -rate 1":                "between 0 and 1",
		"build -o f -rate NaN":              "between 0 and 1",
		"build -o f -rate 1e-12":            "-kind bloom takes other rates",
		"build -o f -kind cuckoo":           "ribbon or bloom",
		"build -o f -keys 5":                "-keys needs -kind bloom",
		"build -o f -kind bloom -keys 0":    "from 1 up",
		"build -o f -kind bloom -keys 1e18": "too large",
		"build -o f -kind bloom -memory 1G": "only for a ribbon",
		"build -o f -memory 512":            "the least is 64M",
		"build -o f -memory lots":           "such as 512M",
		"build -o f -format csv":            "give -field",
		"build -o f -field 0":               "numbered from 1",
		"build -o f -sep ;":                 "-sep needs -field",
		"build -o f -field 1 -sep ;;":       "one character",
		"build -o f -field 1 -format hosts": "give one of them",
		"build -o f missing.txt":            "missing.txt: ",
		"build -o f .":                      "it is a folder",
		"build -o .":                        "cannot write .: it is a folder",
		"build -o missing/f":                "cannot write missing/f: ",
		"check":                             "FILTER is missing",
		"check -":                           "cannot be both",
		"check missing.bloom":               "missing.bloom: ",
		"dedup -window 0s":                  "such as 90s",
		"dedup -window 5":                   "such as 90s",
		"dedup -state -":                    "must be a file",
		"dedup -state missing/s":            "cannot write missing/s: ",
		"dedup -state s -rate 1e-30":        "too large",
		"info":                              "FILTER is missing",
		"info -- -json":                     "-json: ",
		"merge -o f":                        "filters to merge are missing",
		"merge a b":                         "-o is missing",
		"version 2":                         "no arguments",
	} {
		requireError(t, "key\n", line, cause)
	}
	requireFiles(t)
}

func TestSizesAndWindowsAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]uint64{"512M": 512 << 20, "2GiB": 2 << 30, "64mb": 64 << 20, "1.5 G": 3 << 29, "67108864": 64 << 20} {
		require.Equal(t, want, testkit.Must(parseSize(text)), text)
	}
	for _, text := range []string{"", "M", "-1G", "1X", "1e30", "Inf", "1,5G"} {
		require.Error(t, testkit.ErrorOf(parseSize(text)), text)
	}
	for text, want := range map[string]time.Duration{"7d": 168 * time.Hour, "0.5d": 12 * time.Hour, "1h30m": 90 * time.Minute} {
		require.Equal(t, want, testkit.Must(parseWindow(text)), text)
	}
	for rate, want := range map[float64]string{1e-4: "1e-4", 9.996e-7: "1e-6", 1.25e-10: "1.25e-10", 0.01: "0.01", 0: "0"} {
		require.Equal(t, want, formatRate(rate))
	}
}

func TestVersionNamesTheCommitAndTheKernel(t *testing.T) {
	require.Regexp(t, "\ncommit .+\nkernel "+bloom.Kernel()+"\n", output(t, "", "--version"))
	clean := []debug.BuildSetting{{Key: "vcs.revision", Value: "abc"}}
	for want, build := range map[string]debug.BuildInfo{
		"abc":               {Settings: clean},
		"abc, with changes": {Settings: append(clean, debug.BuildSetting{Key: "vcs.modified", Value: "true"})},
		"0123456789ab":      {Main: debug.Module{Version: "v0.0.0-20260101000000-0123456789ab", Sum: "h1:"}},
		"tagged v1.2.3":     {Main: debug.Module{Version: "v1.2.3", Sum: "h1:"}},
	} {
		require.Equal(t, want, commitOf(&build))
	}
}

func TestProgressHasTheRateAndTheTimeLeft(t *testing.T) {
	describe := func(inBytes bool, done, total, items uint64) string {
		work := &task{verb: "working", inBytes: inBytes}
		work.done.Store(done)
		work.total.Store(total)
		work.items.Store(items)
		return work.describe(30 * time.Second)
	}
	require.Equal(t, "working: 25%, 2.5M lines, 300 MB, 10 MB/s, 1m30s left", describe(true, 3e8, 12e8, 25e5))
	require.Equal(t, "working: 7 lines, 1 MB, 33.3 kB/s, 30s so far", describe(true, 999_900, 0, 7))
	require.Equal(t, "working: 75%, 100k keys/s, 10s left", describe(false, 3, 4, 4e6))
	require.Equal(t, "working: 30s so far", describe(false, 0, 0, 0))
}
