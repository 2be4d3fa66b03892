//go:build !boost

package main

func peerVersions() string { return "none, since the build tag boost is not set" }

func peers() []library { return nil }
