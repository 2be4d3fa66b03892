package main

import (
	"flag"
	"fmt"
	"regexp"
	"runtime"
	"runtime/debug"

	"github.com/bloom/bloom"
)

var versionCommand = command{
	name:    "version",
	summary: "print the commit and the kernel",
	help: `Prints the version, the commit that this program was built from, and the kernel, which is
the set of instructions that it uses on this CPU.

Example:
  bloom version
`,
	define: func(*flag.FlagSet) func(*process, []string) error {
		return func(p *process, operands []string) error {
			if len(operands) > 0 {
				return usagef("it takes no arguments, and got %q", operands[0])
			}
			build, ok := debug.ReadBuildInfo()
			if !ok {
				build = new(debug.BuildInfo)
			}
			return p.print(fmt.Sprintf("bloom %s\ncommit %s\nkernel %s\n%s %s/%s\n",
				build.Main.Version, commitOf(build), bloom.Kernel(), runtime.Version(), runtime.GOOS, runtime.GOARCH))
		}
	},
}

// commitOf knows both records: a build in a clone has the commit as a setting, and one by
// "go install" from a URL has it only at the end of its version, unless that is a tag.
func commitOf(build *debug.BuildInfo) string {
	settings := map[string]string{}
	for _, s := range build.Settings {
		settings[s.Key] = s.Value
	}
	inVersion := regexp.MustCompile(`\d{14}-([0-9a-f]{12})`).FindStringSubmatch(build.Main.Version)
	switch revision := settings["vcs.revision"]; {
	case revision != "" && settings["vcs.modified"] == "true":
		return revision + ", with changes"
	case revision != "":
		return revision
	case inVersion != nil:
		return inVersion[1]
	case build.Main.Sum != "":
		return "tagged " + build.Main.Version
	}
	return "unknown, as the build did not record it"
}
