#!/usr/bin/env bash
# Times the command against awk and grep, for docs/command.md. It needs mawk, gawk, GNU time,
# 1 GB in TMPDIR and a few GB of memory. The number of lines may be given.
set -euo pipefail
lines=${1:-20000000}
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
(cd "$(dirname "$0")" && go build -o "$folder/bloom" .)
cd "$folder"
export LC_ALL=C # in which awk and grep are fastest

# Lines of 40 bytes with the line end. Every second one repeats a random earlier one.
mawk -v n="$lines" 'BEGIN {
	srand(1)
	for (i = 0; i < n; i++) printf "https://example.com/items/%013d\n", i % 2 ? int(rand() * (i + 1) / 2) : i / 2
}' >list
sync list

# All output goes through a pipe, because grep stops at the first match if it writes to /dev/null.
measure() {
	printed=$(env time -o used -f '%e %U %S %M' bash -c "$1" | wc -l)
	mawk -v printed="$printed" -v work="$1" '{ printf "%6.2f s %6.2f s of CPU %5d MiB %9d lines  %s\n", $1, $2 + $3, $4 / 1024, printed, work }' used
}

for awk in mawk gawk; do
	measure './bloom dedup list'
	measure "$awk '!seen[\$0]++' list"
	measure './bloom build -o filter list && ./bloom check filter list'
	measure "$awk 'NR == FNR { seen[\$0]; next } \$0 in seen' list list"
done
measure 'grep -Fxf list list'
measure './bloom dedup list'
measure './bloom build -o filter list && ./bloom check filter list'
measure './bloom build -memory 64M -o filter list'
measure './bloom build -kind bloom -o filter list'
measure './bloom dedup -state state list'
measure './bloom dedup -window 24h -keys 10M list'
