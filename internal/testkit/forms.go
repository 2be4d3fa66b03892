package testkit

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
)

// AnswersOf asks about each hash, and counts the true answers.
func AnswersOf(hashes []uint64, ask func(uint64) bool) (answers []bool, hits int) {
	answers = make([]bool, len(hashes))
	for i, h := range hashes {
		hits += kernel.PutAnswer(answers, i, ask(h))
	}
	return answers, hits
}

// CountHits returns how many of the hashes a batch finds.
func CountHits(f Tester, hashes []uint64) int {
	return f.TestHashBatch(hashes, make([]bool, len(hashes)))
}

// RequireHolds checks that no hash is missed, alone or in a batch.
func RequireHolds(t *testing.T, f Tester, hashes []uint64) {
	t.Helper()
	require.Equal(t, len(hashes), CountHits(f, hashes), "false negatives in a batch")
	_, hits := AnswersOf(hashes, f.TestHash)
	require.Equal(t, len(hashes), hits, "false negatives")
}

// RequireAnswers also checks that every answer is written, and nothing after them.
func RequireAnswers(t *testing.T, want []bool, wantHits int, ask func([]bool) int, about string) {
	t.Helper()
	found := make([]bool, len(want)+1)
	for i, answer := range want {
		found[i] = !answer
	}
	found[len(want)] = true
	require.Equal(t, wantHits, ask(found), about)
	require.True(t, slices.Equal(want, found[:len(want)]) && found[len(want)], about)
}

// ForEach returns a call that adds the keys one by one.
func ForEach[K any](keys []K, add func(K)) func() {
	return func() {
		for _, key := range keys {
			add(key)
		}
	}
}

// AskEach returns a call that asks about the keys one by one, and answers as a batch does.
func AskEach[K any](keys []K, ask func(K) bool) func([]bool) int {
	return func(found []bool) (hits int) {
		for i, key := range keys {
			hits += kernel.PutAnswer(found, i, ask(key))
		}
		return hits
	}
}

// AddForms has each way to add the keys, by the name of its method.
func AddForms(f KeySet, keys KeyForms) map[string]func() {
	return map[string]func(){
		"Add":            ForEach(keys.Bytes, f.Add),
		"AddString":      ForEach(keys.Strings, f.AddString),
		"AddHash":        ForEach(keys.Hashes, f.AddHash),
		"AddBatch":       func() { f.AddBatch(keys.Bytes) },
		"AddStringBatch": func() { f.AddStringBatch(keys.Strings) },
		"AddHashBatch":   func() { f.AddHashBatch(keys.Hashes) },
	}
}

// TestAndAddForms is AddForms for TestAndAdd.
func TestAndAddForms(f KeySet, keys KeyForms) map[string]func([]bool) int {
	return map[string]func([]bool) int{
		"TestAndAdd":            AskEach(keys.Bytes, f.TestAndAdd),
		"TestAndAddString":      AskEach(keys.Strings, f.TestAndAddString),
		"TestAndAddHash":        AskEach(keys.Hashes, f.TestAndAddHash),
		"TestAndAddBatch":       func(found []bool) int { return f.TestAndAddBatch(keys.Bytes, found) },
		"TestAndAddStringBatch": func(found []bool) int { return f.TestAndAddStringBatch(keys.Strings, found) },
		"TestAndAddHashBatch":   func(found []bool) int { return f.TestAndAddHashBatch(keys.Hashes, found) },
	}
}

// TestForms is AddForms for Test.
func TestForms(f Tester, keys KeyForms) map[string]func([]bool) int {
	return map[string]func([]bool) int{
		"Test":            AskEach(keys.Bytes, f.Test),
		"TestString":      AskEach(keys.Strings, f.TestString),
		"TestHash":        AskEach(keys.Hashes, f.TestHash),
		"TestBatch":       func(found []bool) int { return f.TestBatch(keys.Bytes, found) },
		"TestStringBatch": func(found []bool) int { return f.TestStringBatch(keys.Strings, found) },
		"TestHashBatch":   func(found []bool) int { return f.TestHashBatch(keys.Hashes, found) },
	}
}

// The filter types as tables, so that one test runs over all of them.

// KeySet is what every writable type offers.
type KeySet interface {
	Add(key []byte)
	AddString(key string)
	AddHash(h uint64)
	AddBatch(keys [][]byte)
	AddStringBatch(keys []string)
	AddHashBatch(hashes []uint64)
	TestAndAdd(key []byte) bool
	TestAndAddString(key string) bool
	TestAndAddHash(h uint64) bool
	TestAndAddBatch(keys [][]byte, found []bool) int
	TestAndAddStringBatch(keys []string, found []bool) int
	TestAndAddHashBatch(hashes []uint64, found []bool) int
	Count() uint64
	Clear()
	Tester
}

// Tester is what every filter and view offers.
type Tester interface {
	Test(key []byte) bool
	TestString(key string) bool
	TestHash(h uint64) bool
	TestBatch(keys [][]byte, found []bool) int
	TestStringBatch(keys []string, found []bool) int
	TestHashBatch(hashes []uint64, found []bool) int
}
