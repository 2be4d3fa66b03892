package redisfilter

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/require"
)

// documentedRules returns the ACL rules that the manual gives a user.
func documentedRules(t *testing.T, user string) string {
	t.Helper()
	page := must(os.ReadFile("../docs/redis.md"))
	rules := regexp.MustCompile(`(?m)^ACL SETUSER ` + user + ` on >\S+ (.*)$`).FindSubmatch(page)
	require.NotNil(t, rules)
	return string(rules[1])
}

// The rules that earlier releases documented, which users still have.
const (
	releasedReader = "%R~bloom:* +hmget +getrange +bitcount +cluster|shards +cluster|slots"
	releasedWriter = "~bloom:* +hmget +getrange +bitcount +eval +bitfield +bitop +setrange +del +hget +hset +hdel +time " +
		"+pexpireat +pexpiretime +persist +watch +unwatch +info +wait +cluster|shards +cluster|slots"
)

func TestRightsOfEarlierReleasesAreStillEnough(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		writer := d.connectAs(t, releasedWriter)
		requireWorks(t, writer, "f")
		require.NoError(t, must(Create(t.Context(), writer, "f", small)).AddBatch(t.Context(), keysFrom(0, 100)))
		requireReads(t, d.connectAs(t, releasedReader), "f", localOf(small, keysFrom(0, 100)))
	})
}

func TestDocumentedRightsReachAnotherDatabase(t *testing.T) {
	t.Parallel()
	d, ctx := deployment{startServer(t)}, t.Context()
	connect := func(rules string) redis.UniversalClient {
		return d.connectWith(t, redis.UniversalOptions{Username: d.addUser(t, rules), Password: password, DB: 3})
	}
	writer := connect(documentedRules(t, "writer"))
	requireWorks(t, writer, "f")
	must(Create(ctx, writer, "f", small))
	requireReads(t, connect(documentedRules(t, "reader")), "f", localOf(small, nil))
	for _, c := range []redis.UniversalClient{connect(releasedWriter), wrapper{connect(releasedWriter)}} {
		_, err := Open(ctx, c, "f")
		require.ErrorContains(t, err, "'select'")
		require.NotContains(t, err.Error(), "+eval")
	}
}

func TestRingNeedsTheRightToPing(t *testing.T) {
	t.Parallel()
	d, ctx := deployment{startServer(t), startServer(t)}, t.Context()
	connect := func(rules string) *redis.Ring {
		return d.connectRing(t, redis.RingOptions{Username: d.addUser(t, rules), Password: password, HeartbeatFrequency: 5 * time.Millisecond})
	}
	writer, reader, without := connect(documentedRules(t, "writer")), connect(documentedRules(t, "reader")), connect(releasedWriter)
	eventually(t, func() bool { return without.Len() == 0 })
	_, err := Create(ctx, without, "f", manyParts)
	require.ErrorContains(t, err, "+ping")
	requireWorks(t, writer, "f")
	must(Create(ctx, writer, "f", twoParts))
	requireReads(t, reader, "f", localOf(twoParts, nil))
	for _, s := range d {
		for _, denial := range must(s.ACLLog(ctx, 100).Result()) {
			require.True(t, denial.Object != "ping" || denial.Username == without.Options().Username)
		}
	}
}

func TestHooksPrintNoBits(t *testing.T) {
	t.Parallel()
	s, ctx, longest := startServer(t), t.Context(), 0
	f := must(Create(ctx, s.Client, "f", twoParts))
	s.AddHook(beforePipeline(func(commands []redis.Cmder) {
		for _, c := range commands {
			longest = max(longest, len(c.String()))
		}
	}))
	require.NoError(t, f.AddBatch(ctx, keysFrom(0, 1000)))
	require.NoError(t, f.Merge(ctx, fullOf(twoParts)))
	require.InDelta(t, 500, longest, 400)
}

func TestDocumentedRightsAreEnough(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, admin := t.Context(), d.connect(t)
		writer, reader := d.connectAs(t, documentedRules(t, "writer")), d.connectAs(t, documentedRules(t, "reader"))
		requireWorks(t, writer, "f")

		f, want := must(Create(ctx, writer, "f", twoParts)), localOf(twoParts, keysFrom(0, 100))
		require.NoError(t, f.Merge(ctx, want))
		requireReads(t, reader, "f", want)
		for _, s := range d {
			for _, denial := range must(s.ACLLog(ctx, 100).Result()) {
				require.Regexp(t, `^(client|command)`, denial.Object, "only what go-redis asks for itself, and does without")
			}
		}
		require.ErrorContains(t, must(Open(ctx, reader, "f")).Add(ctx, nil), "NOPERM")

		require.NoError(t, admin.Del(ctx, f.rootKey()).Err())
		requireReads(t, reader, "f", want)
		_, err := Open(ctx, reader, "g")
		require.ErrorIs(t, err, ErrNotFound)

		_, err = Open(ctx, wrapper{reader}, "f")
		require.ErrorContains(t, err, "+eval")
		rules := strings.Replace(documentedRules(t, "reader"), "%R~", "+eval ~", 1)
		scripted := wrapper{d.connectAs(t, rules)}
		requireReads(t, scripted, "f", want)
		require.ErrorContains(t, must(Open(ctx, scripted, "f")).Add(ctx, nil), "+bitfield")
	})
}

func TestMissingRightIsNamedAndHarmsNothing(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	d := deployment{s}
	rights := slices.DeleteFunc(strings.Fields(documentedRules(t, "writer")), func(rule string) bool {
		// Those that pacing or a kind of client needs have tests of their own.
		return rule[0] != '+' || slices.Contains(strings.Fields("+watch +unwatch +info +wait +ping +select +asking +readonly +cluster|shards +cluster|slots"), rule)
	})
	for _, right := range rights {
		require.NoError(t, s.FlushAll(ctx).Err())
		own := must(Create(ctx, s.Client, "f", small))
		require.NoError(t, own.ExpireAt(ctx, tomorrow))
		c := d.connectAs(t, "~* +@all -"+right[1:])
		f := through(c, own)

		_, stats := f.Stats(ctx)
		errs := []error{stats, f.Add(ctx, nil), f.Merge(ctx, localOf(small, nil)), f.Clear(ctx), f.ExpireAt(ctx, tomorrow)}
		require.Equal(t, []int64{tomorrow.UnixMilli()}, d.expiries(ctx), right)
		require.Equal(t, int64(2), s.DBSize(ctx).Val(), right)
		must(own.Snapshot(ctx))

		_, create := Create(ctx, c, "g", small)
		errs = slices.DeleteFunc(append(errs, create, f.ExpireAt(ctx, time.Time{})), func(err error) bool { return err == nil })
		require.NotEmpty(t, errs, "%s is not needed", right)
		for _, err := range errs {
			require.Regexp(t, `\`+right+`:|'`+right[1:]+`' command`, err.Error())
		}
	}
}
