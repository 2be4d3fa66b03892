modules := ". pebblefilter redisfilter benchmarks"
golangci := "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0"
tools := justfile_directory() / ".tools"

# List the recipes
default:
    @just --list

# Lint every module, and the root's files for other platforms
lint:
    GOBIN="{{ tools }}" go install {{ golangci }}
    for m in {{ modules }}; do (cd $m && "{{ tools }}/golangci-lint" run ./...) || exit; done
    "{{ tools }}/golangci-lint" run --build-tags purego,hooks ./...
    for p in linux/arm64 windows/amd64 js/wasm; do GOOS=${p%/*} GOARCH=${p#*/} "{{ tools }}/golangci-lint" run ./... || exit; done

# Test every module; redisfilter skips without redis-server
test:
    for m in {{ modules }}; do (cd $m && go test ./...) || exit; done

# Also run the tests that take gigabytes: a few minutes and 12 GB
test-long:
    BLOOM_LONG=1 go test -timeout 30m ./...

# Run the benchmarks of a module that match a pattern, as in: just bench Keys redisfilter
bench pattern="." module="." *flags:
    cd {{ module }} && go test -run '^$' -bench '{{ pattern }}' -timeout 2h {{ flags }}

# Fuzz the decoders
fuzz time="10m":
    go test -run '^$' -fuzz FuzzDecode -fuzztime {{ time }} -fuzzminimizetime 2s .
    cd redisfilter && go test -run '^$' -fuzz FuzzDescription -fuzztime {{ time }} -fuzzminimizetime 2s .

# Measure the comparison with other libraries anew: a quarter of an hour and 10 GB
[working-directory: 'benchmarks']
compare: && generate
    go run . > results/best.txt
    GODEBUG=cpu.avx512f=off go run . -libs '^(bloom|parquet-go|bits-and-blooms)$' -run '^(Add|TestHash|Test/.*len=16/present=0)' > results/avx2.txt
    go run -tags purego . -libs '^(bloom|bits-and-blooms)$' -run '^Test/.*len=16/present=0' > results/portable.txt

# Redraw the tables and charts from benchmarks/results
[working-directory: 'benchmarks']
generate:
    go run ./report
