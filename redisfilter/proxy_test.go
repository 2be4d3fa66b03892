package redisfilter

import (
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// A slowLink is a proxy on loopback that carries so many bytes a second each way, and none at 0.
type slowLink struct {
	address string
	rate    atomic.Int64
}

func startSlowLink(t *testing.T, to *server, rate int64) *slowLink {
	t.Helper()
	ctx := t.Context()
	listener := must(new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0"))
	t.Cleanup(func() { require.NoError(t, listener.Close()) })
	link := &slowLink{address: listener.Addr().String()}
	link.rate.Store(rate)

	carry := func(to, from net.Conn) {
		defer func() { _, _ = to.Close(), from.Close() }()
		for buffer := make([]byte, 64<<10); ctx.Err() == nil; {
			n, err := from.Read(buffer)
			for link.rate.Load() == 0 && ctx.Err() == nil {
				pause(ctx)
			}
			time.Sleep(time.Duration(n) * time.Second / time.Duration(max(link.rate.Load(), 1<<10)))
			if _, failed := to.Write(buffer[:n]); err != nil || failed != nil {
				return
			}
		}
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			far, err := new(net.Dialer).DialContext(ctx, "tcp", to.address())
			if err != nil {
				_ = near.Close()
				continue
			}
			go carry(near, far)
			go carry(far, near)
		}
	}()
	return link
}
