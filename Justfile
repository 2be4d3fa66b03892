set shell := ["bash", "-o", "pipefail", "-cu"]

modules := ". pebblefilter redisfilter benchmarks internal/encoders"
describe := "go run . -libs '^$' -run '^$'" # prints only the machine
tools := justfile_directory() / ".tools"

# List the recipes
default:
    @just --list

# Lint every module, and the root's files for other platforms
lint:
    .ci/lint

# Test every module; redisfilter skips without redis-server
test:
    for m in {{ modules }}; do (cd $m && go test ./...) || exit; done

# Also run the tests that take gigabytes: half an hour and 12 GB
test-long:
    CI=1 BLOOM_LONG=1 go test -timeout 1h ./...

# Run the benchmarks of a module that match a pattern, as in: just bench Keys redisfilter
bench pattern="." module="." *flags:
    cd {{ module }} && go test -run '^$' -bench '{{ pattern }}' -timeout 2h {{ flags }}

# Fuzz the decoders
fuzz time="10m":
    go test -run '^$' -fuzz FuzzDecode -fuzztime {{ time }} -fuzzminimizetime 2s ./internal/apitest
    go test -run '^$' -fuzz FuzzText -fuzztime {{ time }} -fuzzminimizetime 2s ./internal/apitest
    go test -run '^$' -fuzz FuzzDecode -fuzztime {{ time }} -fuzzminimizetime 2s ./ribbon
    go test -run '^$' -fuzz FuzzDecode -fuzztime {{ time }} -fuzzminimizetime 2s ./cuckoo
    for target in $(go test -list Fuzz ./classic | grep ^Fuzz); do go test -run '^$' -fuzz "^$target$" -fuzztime {{ time }} -fuzzminimizetime 2s ./classic || exit; done
    cd redisfilter && go test -run '^$' -fuzz FuzzDescription -fuzztime {{ time }} -fuzzminimizetime 2s .

# Measure the comparison with other libraries anew: a quarter of an hour and 12 GB
[working-directory: 'benchmarks']
compare: && generate
    go run . -run '^(Test|Add|Parallel|Latency)' > results/best.txt
    GODEBUG=cpu.avx512f=off go run . -libs '^(bloom|parquet-go)$' -run '^(Add|TestHash|Test/.*len=(8|16)/present=0)' > results/avx2.txt
    go run -tags purego . -libs '^(bloom|bits-and-blooms)$' -run '^Test/.*len=16/present=0' > results/portable.txt
    go run . -sizes 1000 -run '^(Rate|Memory)' > results/memory.txt
    go run . -count 5 -libs '^(bloom-(sharded|atomic)(-batch4096)?|bloom-rotating|bloom-scalable|plain-atomic|bits-and-blooms-mutex)$' -run '^(Add|ParallelAdd)/' > results/writers.txt
    {{ describe }} > results/types.txt
    go test -C .. -run '^$' -bench 'Types/keys=1000000$' -benchtime 5x -count 5 | grep ^Benchmark >> results/types.txt

# Time every type over kernels, rates and key lengths, and list the steps of more than two times: three minutes
[working-directory: 'benchmarks']
sweep:
    mkdir -p "{{ tools }}"
    for round in 1 2 3 4 5; do go test -C .. -run '^$' -bench Sweep -benchtime 2x || exit; done > "{{ tools }}/sweep.txt"
    go run ./report -steps "{{ tools }}/sweep.txt"

# Count the instructions of each call on arm64, and model their cycles: five minutes, with QEMU and LLVM
[working-directory: 'benchmarks']
counts:
    counts=$(go run ./counts -page ../docs/arm64.md) && echo "$counts" > counts/results.txt

# Redraw the tables and charts from benchmarks/results
[working-directory: 'benchmarks']
generate:
    go run ./report
