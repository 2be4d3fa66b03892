module github.com/bloom/bloom/redisfilter

go 1.26.0

require (
	github.com/redis/go-redis/v9 v9.24.1
	github.com/bloom/bloom v0.0.0-20261224192806-5351c532a75d
	github.com/stretchr/testify v1.12.1
)

require (
	github.com/cespare/xxhash/v2 v2.3.0 // indirect
	github.com/zeebo/xxh3 v1.2.0 // indirect
	go.uber.org/atomic v1.12.0 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.50.0 // indirect
)

replace github.com/bloom/bloom => ../
