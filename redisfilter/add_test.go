package redisfilter

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestHandleChangesNothingInAPartThatIsNotItsOwn(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		changes := func() (n int) {
			for _, s := range d {
				n += s.number("rdb_changes_since_last_save")
			}
			return n
		}
		for name, replace := range map[string]func(old *Filter){
			"missing": func(*Filter) {},
			"of a new filter": func(old *Filter) {
				f := must(Create(ctx, c, old.name, small))
				require.NoError(t, f.AddBatch(ctx, keysFrom(0, 100)))
				require.NoError(t, f.ExpireAt(ctx, tomorrow))
			},
			"a stub":    func(old *Filter) { must(c.SetBit(ctx, old.partKey(0), 8*int64(old.partBytes(0))-1, 1).Result()) },
			"cut short": func(old *Filter) { must(c.Set(ctx, old.partKey(0), old.header()+"x", 0).Result()) },
		} {
			old := must(Create(ctx, c, name, small))
			require.NoError(t, Delete(ctx, c, name))
			replace(old)
			before := changes()
			requireLost(t, old)
			requireLost(t, through(wrapper{c}, old))
			require.Equal(t, before, changes(), name)
		}
	})
}

func TestNodeWithoutTheScriptAnswersRight(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		f := must(Create(ctx, c, "f", manyParts))
		c.AddHook(beforePipeline(func([]redis.Cmder) {
			for _, s := range d {
				require.NoError(t, s.ScriptFlush(ctx).Err())
			}
		}))
		for round := range 2 {
			keys, found := slices.Repeat(keysFrom(1000*round, 1000), 2), make([]bool, 2000)
			require.Equal(t, 1000, must(f.TestAndAddBatch(ctx, keys, found)))
			require.NotContains(t, found[:1000], true)
		}
	})
}

// linesIn counts the lines of a key that lie in parts for which in is true.
func linesIn(f *Filter, key []byte, in func(part uint64) bool) (lines int) {
	for line := range slices.Chunk(f.params.AppendPositions(nil, bloom.Hash(key)), f.params.K/f.params.Lines) {
		if in(line[0] / partBits) {
			lines++
		}
	}
	return lines
}

func TestAnswersOutliveALostPart(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		for name, lines := range map[string]int{"one line": 1, "two": 2} {
			f := must(Create(ctx, c, name, bloom.Params{Blocks: 4 * partBlocks, K: 16 * lines, Lines: lines}))
			keys := keysFrom(0, roundBits/f.params.K+1000)
			require.NoError(t, f.AddBatch(ctx, keys[:100]))
			require.NoError(t, c.Del(ctx, f.partKey(2)).Err())

			want, found, trues := make([]bool, len(keys)), make([]bool, len(keys)), 0
			for i, key := range keys {
				if want[i] = i < 100 || linesIn(f, key, func(part uint64) bool { return part == 2 }) == lines; want[i] {
					trues++
				}
			}
			hits, err := f.TestAndAddBatch(ctx, keys, found)
			require.ErrorIs(t, err, ErrLost)
			require.True(t, slices.Equal(want, found))
			require.Equal(t, trues, hits)

			hits, err = f.TestAndAddBatch(ctx, keys, found)
			require.ErrorIs(t, err, ErrLost)
			require.Equal(t, len(keys), hits, "no key is won twice")
		}
	})
}

func TestAnswersOutliveANodeThatRefuses(t *testing.T) {
	t.Parallel()
	d, ctx := startCluster(t), t.Context()
	f := must(Create(ctx, d.connect(t), "f", manyParts))
	d[0].set("min-replicas-to-write", "1")
	keys, found := keysFrom(0, 500), make([]bool, 500)
	hits, err := f.TestAndAddBatch(ctx, keys, found)
	require.ErrorContains(t, err, "NOREPLICAS")
	require.NotErrorIs(t, err, ErrLost)
	require.InDelta(t, 250, hits, 240)

	in := make([]bool, 500)
	must(f.TestBatch(ctx, keys, in))
	for i := range keys {
		require.Equal(t, in[i], !found[i], "exactly the keys that went in are reported as new")
	}
}

func TestCancelKeepsTheAnswersOfEarlierRoundsButNoLookup(t *testing.T) {
	t.Parallel()
	d, p := deployment{startServer(t)}, bloom.Params{Blocks: partBlocks, K: 16}
	round := roundBits / p.K
	keys, found := keysFrom(0, round+10), make([]bool, round+10)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f := must(Create(ctx, d.before(t, swapBits, 2, func() { cancel(); <-t.Context().Done() }), "f", p))
	f.grace = time.Millisecond
	hits, err := f.TestAndAddBatch(ctx, keys, found)
	require.ErrorIs(t, err, context.Canceled)
	require.ErrorContains(t, err, "unreported")
	require.Equal(t, 10, hits)
	require.NotContains(t, found[:round], true)

	ctx, cancel = context.WithCancel(t.Context())
	f = must(Create(ctx, wrapper{d.before(t, getBlocks, 2, func() { cancel(); <-t.Context().Done() })}, "g", p))
	hits, err = f.TestBatch(ctx, keys, found)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, len(keys), hits)
}

func TestCancelReportsTheWinnersOfTheRoundInFlight(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		p := bloom.Params{Blocks: 2 * partBlocks, K: 16}
		round := roundBits / p.K
		keys, found, in := keysFrom(0, 2*round), make([]bool, 2*round), make([]bool, 2*round)
		for _, cause := range []error{context.Canceled, context.DeadlineExceeded} {
			c := d.connectWith(t, redis.UniversalOptions{ContextTimeoutEnabled: true})
			f := must(Create(t.Context(), c, cause.Error(), p))
			f.grace = patience
			ctx := &endingContext{t.Context(), make(chan struct{}), cause}
			c.AddHook(beforePipeline(func(commands []redis.Cmder) {
				if args := commands[0].Args(); len(args) > 1 && args[1] == swapBits {
					close(ctx.done) // a second round would panic
				}
			}))
			hits, err := f.TestAndAddBatch(ctx, keys, found)
			require.ErrorIs(t, err, cause)
			require.Equal(t, round, hits)
			require.Equal(t, round, must(f.TestBatch(t.Context(), keys, in)))
			for i := range keys {
				require.Equal(t, in[i], !found[i], "exactly the keys that went in are reported as new")
			}

			_, err = f.TestAndAdd(ctx, keys[round])
			require.ErrorIs(t, err, cause)
			require.False(t, must(f.Test(t.Context(), keys[round])), "nothing is sent once the context has ended")
		}
	})
}

// An endingContext ends with an error when the test says so.
type endingContext struct {
	context.Context
	done  chan struct{}
	cause error
}

func (c *endingContext) Done() <-chan struct{} { return c.done }

func (c *endingContext) Err() error {
	if isClosed(c.done) {
		return c.cause
	}
	return nil
}

func TestCancelEndsATestAndAddThatGetsNoAnswer(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	f := must(Create(t.Context(), deployment{s}.connectWith(t, redis.UniversalOptions{ReadTimeout: -1, ContextTimeoutEnabled: true}), "f", small))
	require.NoError(t, s.Do(t.Context(), "client", "pause", time.Hour.Milliseconds(), "write").Err())
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	present, err := f.TestAndAdd(ctx, nil)
	require.True(t, present)
	require.ErrorIs(t, err, context.DeadlineExceeded)
	eventually(t, func() bool { return s.number("blocked_clients") == 0 }) // the deadline has reached the connection
}

func TestFullServerTakesAdds(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	s.startReplica(s.address())
	f := must(Create(ctx, s.Client, "f", twoParts))
	before := must(s.MemoryUsage(ctx, f.partKey(0)).Result())
	s.set("maxmemory", "1")
	require.ErrorContains(t, s.Set(ctx, "other", 1, 0).Err(), "OOM")
	for i, f := range []*Filter{f, f.WithReplicas(1, patience)} {
		require.NoError(t, f.AddBatch(ctx, keysFrom(1000*i, 500)))
		require.Equal(t, 500, must(f.TestAndAddBatch(ctx, keysFrom(1000*i, 1000), make([]bool, 1000))))
	}
	requireHolds(t, f, keysFrom(0, 2000))
	require.Equal(t, before, must(s.MemoryUsage(ctx, f.partKey(0)).Result()))
}

// startTLSServer returns the options of a client that trusts it.
func startTLSServer(t *testing.T) (*server, redis.Options) {
	t.Helper()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{NotAfter: tomorrow, IPAddresses: []net.IP{{127, 0, 0, 1}}}
	certificate := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	file := filepath.Join(t.TempDir(), "server.pem")
	require.NoError(t, os.WriteFile(file, slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))})), 0o600))
	s := startServer(t, "--tls-port", "PORT", "--tls-cert-file", file, "--tls-key-file", file, "--tls-auth-clients", "no")
	roots := x509.NewCertPool()
	roots.AddCert(must(x509.ParseCertificate(certificate)))
	port := must(s.ConfigGet(t.Context(), "tls-port").Result())["tls-port"]
	return s, redis.Options{Addr: "127.0.0.1:" + port, TLSConfig: &tls.Config{RootCAs: roots}, ReadTimeout: patience}
}

func TestConnMaxIdleTimeAvoidsAConnectionThatWasClosedOverTLS(t *testing.T) {
	t.Parallel()
	s, plain := startTLSServer(t)
	ctx, advised := t.Context(), plain
	advised.ConnMaxIdleTime = 500 * time.Millisecond
	without := must(Create(ctx, closing(t, redis.NewClient(&plain)), "f", small))
	with := must(Open(ctx, closing(t, redis.NewClient(&advised)), "f"))
	s.set("timeout", "1")
	eventually(t, func() bool { return s.number("connected_clients") == 1 })
	s.set("timeout", "0")

	require.False(t, must(with.TestAndAdd(ctx, []byte("new"))))
	_, err := without.TestAndAdd(ctx, []byte("other"))
	require.ErrorIs(t, err, io.EOF)
	require.ErrorContains(t, err, "ConnMaxIdleTime")
}
