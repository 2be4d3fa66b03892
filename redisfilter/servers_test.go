package redisfilter

import (
	"bufio"
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/stretchr/testify/require"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A server is a redis-server process of the test's own, on loopback.
type server struct {
	*redis.Client
	tb      testing.TB
	port    string
	args    []string
	process *exec.Cmd
}

func TestMain(m *testing.M) {
	logging.Disable() // many tests make a server fail
	// The tests mostly wait, for a cluster to form or a slow link to drain.
	must(0, flag.Set("test.parallel", "6"))
	if _, err := exec.LookPath("redis-server"); err != nil {
		must(0, flag.Set("test.skip", "^Example")) // which cannot skip themselves
	}
	m.Run()
}

// patience is the timeout of the clients, which a loaded machine must not reach.
const patience = time.Minute

// randomPort is below those that the system gives to outgoing connections, so that a
// server that was killed finds it free again.
func randomPort() string { return strconv.Itoa(10_000 + rand.IntN(20_000)) }

var serverAttributes *syscall.SysProcAttr

// launch returns a running redis-server, or an error with its log, as when a port is taken.
func launch(args []string) (*exec.Cmd, error) {
	process := exec.CommandContext(context.Background(), "redis-server", args...)
	lines := bufio.NewScanner(must(process.StdoutPipe()))
	process.Stderr, process.SysProcAttr = process.Stdout, serverAttributes
	if err := process.Start(); err != nil {
		return nil, err
	}
	var log string
	for lines.Scan() {
		log += lines.Text() + "\n"
		if strings.Contains(log, "Ready to accept") || strings.Contains(log, "+monitor") {
			go func() {
				for lines.Scan() { // a full pipe would stop the server
					continue
				}
			}()
			return process, nil
		}
	}
	return nil, fmt.Errorf("%w:\n%s", process.Wait(), log)
}

// launch tries other ports until it finds free ones. The word PORT in args stands for a further one.
func (s *server) launch(dir string, args ...string) (err error) {
	for range 10 {
		s.port = randomPort()
		s.args = append(slices.Clone(args), "--bind", "127.0.0.1", "--port", s.port, "--cluster-port", randomPort(), "--dir", dir)
		if i := slices.Index(s.args, "PORT"); i >= 0 {
			s.args[i] = randomPort()
		}
		if s.process, err = launch(s.args); err == nil {
			s.Client = redis.NewClient(&redis.Options{Addr: s.address(), ReadTimeout: patience})
			break
		}
	}
	return err
}

func (s *server) start() { s.process = must(launch(s.args)) }

func startServer(tb testing.TB, args ...string) *server {
	tb.Helper()
	return startProcess(tb, append([]string{"--save", "", "--repl-diskless-sync-delay", "0"}, args...)...)
}

func startProcess(tb testing.TB, args ...string) *server {
	tb.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		require.Empty(tb, os.Getenv("CI"), "redis-server must be installed in CI")
		tb.Skip("redis-server is not installed")
	}
	s := &server{tb: tb}
	require.NoError(tb, s.launch(tb.TempDir(), args...))
	tb.Cleanup(func() {
		s.kill()
		require.NoError(tb, s.Close())
	})
	return s
}

func (s *server) address() string { return "127.0.0.1:" + s.port }

func eventually(tb testing.TB, condition func() bool) {
	tb.Helper()
	require.Eventually(tb, condition, time.Minute, 10*time.Millisecond)
}

func (s *server) kill() {
	if s.process.ProcessState == nil {
		require.NoError(s.tb, s.process.Process.Kill())
		require.Error(s.tb, s.process.Wait())
	}
}

// A deployment is one server, or the masters of a cluster.
type deployment []*server

const slots = 16384

func startNode(tb testing.TB) *server {
	tb.Helper()
	return startServer(tb, "--cluster-enabled", "yes", "--cluster-announce-ip", "127.0.0.1", "--cluster-node-timeout", "60000")
}

func startCluster(tb testing.TB) deployment {
	tb.Helper()
	return startMasters(tb, 3)
}

func startMasters(tb testing.TB, n int) (d deployment) {
	tb.Helper()
	ctx := tb.Context()
	for i := range n {
		s := startNode(tb)
		require.NoError(tb, s.Do(ctx, "cluster", "set-config-epoch", i+1).Err())
		require.NoError(tb, s.ClusterAddSlotsRange(ctx, i*slots/n, (i+1)*slots/n-1).Err())
		for _, other := range d {
			s.meet(other)
		}
		d = append(d, s)
	}
	for _, s := range d {
		eventually(tb, func() bool { return strings.Contains(s.ClusterInfo(ctx).Val(), "cluster_state:ok") })
	}
	return d
}

func (s *server) meet(other *server) {
	ctx := s.tb.Context()
	bus := must(other.ConfigGet(ctx, "cluster-port").Result())["cluster-port"]
	require.NoError(s.tb, s.Do(ctx, "cluster", "meet", "127.0.0.1", other.port, bus).Err())
}

func (s *server) id() string { return must(s.ClusterMyID(s.tb.Context()).Result()) }

// connect returns a client of its own, as another machine would have.
func (d deployment) connect(tb testing.TB) redis.UniversalClient {
	tb.Helper()
	return d.connectWith(tb, redis.UniversalOptions{})
}

func (d deployment) connectWith(tb testing.TB, opts redis.UniversalOptions) redis.UniversalClient {
	tb.Helper()
	for _, s := range d {
		opts.Addrs = append(opts.Addrs, s.address())
	}
	opts.ReadTimeout = cmp.Or(opts.ReadTimeout, patience)
	return closing(tb, redis.NewUniversalClient(&opts))
}

func closing[Client redis.UniversalClient](tb testing.TB, c Client) Client {
	tb.Helper()
	tb.Cleanup(func() { require.NoError(tb, c.Close()) })
	return c
}

// info returns a field of INFO.
func (s *server) info(field string) string {
	for line := range strings.Lines(must(s.Info(s.tb.Context(), "everything").Result())) {
		if value, ok := strings.CutPrefix(line, field+":"); ok {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func (s *server) number(field string) int { return must(strconv.Atoi(s.info(field))) }

func (s *server) set(name, value string) {
	require.NoError(s.tb, s.ConfigSet(s.tb.Context(), name, value).Err())
}

// startReplica returns a replica that follows s, which it reaches at an address.
func (s *server) startReplica(address string) *server {
	host, port, _ := strings.Cut(address, ":")
	replica := startServer(s.tb, "--replicaof", host, port)
	s.awaitReplica(replica)
	return replica
}

// startClusterReplica returns once clients of the cluster would read from it.
func (s *server) startClusterReplica() *server {
	ctx, replica := s.tb.Context(), startNode(s.tb)
	replica.meet(s)
	eventually(s.tb, func() bool { return replica.ClusterReplicate(ctx, s.id()).Err() == nil })
	s.awaitReplica(replica)
	eventually(s.tb, func() bool {
		//nolint:staticcheck // deprecated, but it is what the cluster client routes by
		return slices.ContainsFunc(s.ClusterSlots(ctx).Val(), func(s redis.ClusterSlot) bool {
			return len(s.Nodes) > 1 && s.Nodes[1].Addr == replica.address()
		})
	})
	return replica
}

// awaitReplica returns when a replica has all that was written.
func (s *server) awaitReplica(replica *server) {
	eventually(s.tb, func() bool { return replica.info("master_link_status") == "up" })
	require.NoError(s.tb, s.Publish(s.tb.Context(), "anything", "").Err()) // so that the offset is not 0
	offset := s.number("master_repl_offset")
	eventually(s.tb, func() bool { return replica.number("slave_repl_offset") >= offset })
}

// stopFollowing keeps s from getting anything more from a master, now or later.
func (s *server) stopFollowing() {
	s.set("masteruser", "nobody")
	s.set("masterauth", "wrong")
	require.NoError(s.tb, s.ClientKillByFilter(s.tb.Context(), "type", "master").Err())
}

const password = "secret"

// addUser makes a user with ACL rules on every server, and returns its name.
func (d deployment) addUser(tb testing.TB, rules string) string {
	tb.Helper()
	user := "user" + strconv.FormatUint(rand.Uint64(), 10)
	for _, s := range d {
		require.NoError(tb, s.ACLSetUser(tb.Context(), user, strings.Fields("on >"+password+" "+rules)...).Err())
	}
	return user
}

func (d deployment) connectAs(tb testing.TB, rules string) redis.UniversalClient {
	tb.Helper()
	return d.connectWith(tb, redis.UniversalOptions{Username: d.addUser(tb, rules), Password: password})
}

// connectRing returns a Ring with a shard for each server.
func (d deployment) connectRing(tb testing.TB, opts redis.RingOptions) *redis.Ring {
	tb.Helper()
	opts.Addrs, opts.ReadTimeout = map[string]string{}, patience
	for i, s := range d {
		opts.Addrs[string(rune('a'+i))] = s.address()
	}
	return closing(tb, redis.NewRing(&opts))
}

// startSentinel returns one that watches s as "m", and can fail it over alone.
func (s *server) startSentinel() *server {
	config := filepath.Join(s.tb.TempDir(), "sentinel.conf")
	require.NoError(s.tb, os.WriteFile(config, []byte("sentinel monitor m 127.0.0.1 "+s.port+" 1\nsentinel down-after-milliseconds m 600000\n"), 0o600))
	return startProcess(s.tb, config, "--sentinel")
}

// failOver swaps the roles of s and a replica of it.
func (s *server) failOver(to *server) {
	require.NoError(s.tb, s.Do(s.tb.Context(), "failover", "to", "127.0.0.1", to.port).Err())
	eventually(s.tb, func() bool {
		return to.info("role") == "master" && s.info("role") == "slave" && s.info("master_failover_state") == "no-failover"
	})
}

// expiries returns the distinct expiries of all keys.
func (d deployment) expiries(ctx context.Context) (all []int64) {
	for _, s := range d {
		for _, key := range must(s.Keys(ctx, "*").Result()) {
			all = append(all, must(s.Do(ctx, "pexpiretime", key).Int64()))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// keysByServer returns how many keys each server has.
func (d deployment) keysByServer(ctx context.Context) (counts []int64) {
	for _, s := range d {
		counts = append(counts, must(s.DBSize(ctx).Result()))
	}
	return counts
}

func eachDeployment(t *testing.T, test func(*testing.T, deployment)) {
	t.Helper()
	t.Parallel()
	t.Run("alone", func(t *testing.T) { test(t, deployment{startServer(t)}) })
	t.Run("cluster", func(t *testing.T) { test(t, startCluster(t)) })
}

// moveSlotOf moves the slot of a key to another master, and calls pause at each stage.
func (d deployment) moveSlotOf(t *testing.T, key string, pause func()) {
	t.Helper()
	ctx := t.Context()
	slot := strconv.FormatInt(must(d[0].ClusterKeySlot(ctx, key).Result()), 10)
	for i, from := range d {
		if from.Exists(ctx, key).Val() == 0 {
			continue
		}
		to := d[(i+1)%len(d)]
		require.NoError(t, to.Do(ctx, "cluster", "setslot", slot, "importing", from.id()).Err())
		require.NoError(t, from.Do(ctx, "cluster", "setslot", slot, "migrating", to.id()).Err())
		pause()
		require.NoError(t, from.Migrate(ctx, "127.0.0.1", to.port, key, 0, patience).Err())
		pause()
		for _, s := range []*server{to, from, d[(i+2)%len(d)]} {
			require.NoError(t, s.Do(ctx, "cluster", "setslot", slot, "node", to.id()).Err())
		}
		pause()
		return
	}
	require.Fail(t, fmt.Sprintf("no master has %s", key))
}
