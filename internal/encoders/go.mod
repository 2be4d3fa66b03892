module github.com/bloom/bloom/internal/encoders

go 1.26.0

require (
	github.com/fxamacker/cbor/v2 v2.10.0
	github.com/bloom/bloom v0.0.0-20261224192806-5351c532a75d
	github.com/stretchr/testify v1.12.1
	github.com/vmihailenco/msgpack/v5 v5.4.1
	go.mongodb.org/mongo-driver/v2 v2.11.0
)

require (
	github.com/vmihailenco/tagparser/v2 v2.0.0 // indirect
	github.com/x448/float16 v0.8.4 // indirect
	github.com/zeebo/xxh3 v1.2.0 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.35.0 // indirect
)

replace github.com/bloom/bloom => ../..
