// Command crawler serves a site on loopback and crawls it with concurrent workers.
// A ScalableFilter remembers the URLs: their number is not known in advance, and
// exactly one worker wins TestAndAdd for each, so none is fetched twice.
//
// A false positive is a page that is never fetched, so the rate is set very low.
//
//	go run ./examples/crawler
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/examples/internal/cli"
)

const (
	pages   = 5000
	workers = 8
)

const usage = `usage: crawler

Serves a site on loopback, and crawls it with workers that share one filter of URLs.
`

func main() {
	cli.Main("crawler", usage, cli.WithoutOperands(func(out io.Writer) error { return run(context.Background(), out) }))
}

func run(ctx context.Context, out io.Writer) error {
	var s site
	server := httptest.NewServer(&s)
	defer server.Close()

	seen, err := bloom.NewScalable(100, 1e-9)
	if err != nil {
		return err
	}
	transport := &http.Transport{MaxIdleConnsPerHost: workers}
	defer transport.CloseIdleConnections()
	c := &crawler{client: &http.Client{Transport: transport}, origin: server.URL, seen: seen}
	if err := c.crawl(ctx, "/0"); err != nil {
		return err
	}

	fetched, twice := 0, 0
	for i := range s.fetches {
		n := int(s.fetches[i].Load())
		fetched, twice = fetched+min(n, 1), twice+max(n-1, 0)
	}
	_, err = fmt.Fprintf(out, "followed %d links, fetched %d of %d pages, %d twice\nfilter: %v\n",
		c.links.Load(), fetched, pages, twice, seen.Stats())
	return err
}

// A site has pages that link to each other many times over, and counts their fetches.
type site struct{ fetches [pages]atomic.Int32 }

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	page, err := strconv.Atoi(r.URL.Path[1:])
	if err != nil || page < 0 || page >= pages {
		http.NotFound(w, r)
		return
	}
	s.fetches[page].Add(1)
	for _, to := range []int{0, page / 2, 2*page + 1, 2*page + 2, 31*page + 7} {
		if _, err := fmt.Fprintf(w, "<a href=\"/%d\">more</a>\n", to%pages); err != nil {
			return
		}
	}
}

type crawler struct {
	client *http.Client
	origin string
	seen   *bloom.ScalableFilter
	links  atomic.Int64
}

// crawl goes breadth first. The workers share each round's URLs, and collect the next round's.
func (c *crawler) crawl(ctx context.Context, start string) error {
	c.seen.AddString(c.origin + start)
	for round := []string{c.origin + start}; len(round) > 0; {
		var (
			done  sync.WaitGroup
			found [workers][]string
			errs  [workers]error
		)
		for worker := range workers {
			done.Add(1)
			go func() {
				defer done.Done()
				for i := worker; i < len(round) && errs[worker] == nil; i += workers {
					found[worker], errs[worker] = c.appendNewLinks(ctx, found[worker], round[i])
				}
			}()
		}
		done.Wait()
		if err := errors.Join(errs[:]...); err != nil {
			return err
		}
		round = slices.Concat(found[:]...)
	}
	return nil
}

var link = regexp.MustCompile(`href="(/[^"]*)"`)

func (c *crawler) appendNewLinks(ctx context.Context, urls []string, page string) ([]string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, page, nil)
	if err != nil {
		return nil, err
	}
	response, err := c.client.Do(request)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(response.Body)
	for _, match := range link.FindAllSubmatch(body, -1) {
		c.links.Add(1)
		if url := c.origin + string(match[1]); !c.seen.TestAndAddString(url) {
			urls = append(urls, url)
		}
	}
	return urls, errors.Join(err, response.Body.Close())
}
