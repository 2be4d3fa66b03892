package redisfilter

import (
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"
)

// Every script is sent as text, with EVAL. EVALSHA would save under a microsecond a
// command. But a node that lacks the script refuses some commands of a pipeline and,
// once another client has loaded it, runs the rest, and sending the first ones again
// would put a key after its own repeat.

// A script starts with one of these lines. Both tell Redis that it may write, so a
// replica redirects or refuses it before it has read anything stale.
const (
	needsRoom = "#!lua"
	evenFull  = "#!lua flags=allow-oom"
)

// eval returns the arguments that call a script on one key.
func eval(text, key string, args ...any) []any {
	return append([]any{"eval", text, 1, key}, args...)
}

// keyOf returns the first key of a script's call.
func keyOf(script redis.Cmder) string {
	key, _ := script.Args()[3].(string)
	return key
}

// A payload is a long argument. It prints as its length, so that a hook that traces or
// logs commands does not copy megabytes, nor the filter's bits.
type payload []byte

func (p payload) MarshalBinary() ([]byte, error) { return p, nil }

func (p payload) String() string { return "<" + strconv.Itoa(len(p)) + " bytes>" }

// ifOwnPart ends a script unless the part has the filter's id and its full length.
// Such a script returns a list of numbers, and its own arguments start at ARGV[3].
const ifOwnPart = `
if redis.call('GETRANGE',KEYS[1],'0','7')~=ARGV[1] or redis.call('GETRANGE',KEYS[1],ARGV[2],ARGV[2])=='' then return {-2} end`

// missing is what ifOwnPart returns, and what PEXPIRETIME does for a key that is not there.
const missing = -2

// onPart returns the call of a script that starts with ifOwnPart. The part is the first of keys.
func (f *Filter) onPart(ctx context.Context, text string, part uint64, keys []string, args ...any) *redis.IntSliceCmd {
	all := append(make([]any, 0, 5+len(keys)+len(args)), "eval", text, len(keys))
	for _, key := range keys {
		all = append(all, key)
	}
	return redis.NewIntSliceCmd(ctx, append(append(all, f.id, f.partBytes(part)-1), args...)...)
}

func foundNoPart(c *redis.IntSliceCmd) bool { return slices.Equal(c.Val(), []int64{missing}) }

// BITOP replaces its key, and so drops the expiry. A script that uses it on a part
// stands between noteExpiry and restoreExpiry.
//
// Redis does not undo a script that fails halfway, as it does at a command that the
// user has no right to. So such a script first makes each later call in a way that
// changes nothing, as noteExpiry does with NX.
const (
	noteExpiry = `
local expiry = redis.call('PEXPIRETIME', KEYS[1])
if expiry > 0 then redis.call('PEXPIREAT', KEYS[1], string.format('%.0f', expiry), 'NX') end`

	restoreExpiry = `
if expiry > 0 then redis.call('PEXPIREAT', KEYS[1], string.format('%.0f', expiry)) end`
)

// isDenied reports whether an ACL refused a command, or a call inside a script.
func isDenied(err error) bool {
	return redis.IsPermissionError(err) ||
		redis.HasErrorPrefix(err, "The user executing the script") || // Redis 7.0
		redis.HasErrorPrefix(err, "ACL failure in script")
}

var (
	deniedName = regexp.MustCompile(`permissions to run the '(\w+)' command`)
	deniedLine = regexp.MustCompile(`can't run this command.*@user_script:(\d+)`)
	luaCall    = regexp.MustCompile(`redis\.call\('(\w+)'`)
)

// deniedCall returns the command that the user had no right to, or "". Inside a script,
// Redis 7.0 gives only the line, so no line calls two different commands.
func deniedCall(c redis.Cmder) string {
	if name := deniedName.FindStringSubmatch(c.Err().Error()); name != nil {
		return name[1]
	}
	at := deniedLine.FindStringSubmatch(c.Err().Error())
	if at == nil {
		return ""
	}
	text, _ := c.Args()[1].(string)
	lines := strings.Split(text, "\n")
	if n, _ := strconv.Atoi(at[1]); n >= 1 && n <= len(lines) {
		if call := luaCall.FindStringSubmatch(lines[n-1]); call != nil {
			return strings.ToLower(call[1])
		}
	}
	return ""
}
