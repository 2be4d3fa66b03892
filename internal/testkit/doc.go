// Package testkit has what the tests of several packages share. It does not import
// package bloom, so that the tests inside that package can use it too.
package testkit
