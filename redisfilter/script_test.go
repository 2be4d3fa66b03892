package redisfilter

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// documentedRules returns the ACL rules that the manual gives a user.
func documentedRules(t *testing.T, user string, d deployment) string {
	t.Helper()
	page := must(os.ReadFile("../docs/redis.md"))
	rules := regexp.MustCompile(`(?m)^ACL SETUSER ` + user + ` on >\S+ (.*)$`).FindSubmatch(page)
	require.NotNil(t, rules)
	if len(d) > 1 {
		require.Contains(t, string(page), "`+cluster|shards +cluster|slots`")
		return string(rules[1]) + " +cluster|shards +cluster|slots"
	}
	return string(rules[1])
}

func TestDocumentedRightsAreEnough(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, admin := t.Context(), d.connect(t)
		writer, reader := d.connectAs(t, documentedRules(t, "writer", d)), d.connectAs(t, documentedRules(t, "reader", d))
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
		rules := strings.Replace(documentedRules(t, "reader", d), "%R~", "+eval ~", 1)
		scripted := wrapper{d.connectAs(t, rules)}
		requireReads(t, scripted, "f", want)
		require.ErrorContains(t, must(Open(ctx, scripted, "f")).Add(ctx, nil), "+bitfield")
	})
}

func TestMissingRightIsNamedAndHarmsNothing(t *testing.T) {
	t.Parallel()
	s, ctx := startServer(t), t.Context()
	d := deployment{s}
	rights := slices.DeleteFunc(strings.Fields(documentedRules(t, "writer", d)), func(rule string) bool {
		return rule[0] != '+' || slices.Contains([]string{"+watch", "+unwatch", "+info", "+wait"}, rule) // see the pacer's tests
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
