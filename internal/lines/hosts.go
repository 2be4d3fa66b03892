package lines

import (
	"bytes"
	"fmt"
	"net/netip"
	"unicode"
	"unicode/utf8"
)

// takeNames adds the names in a trimmed line, and reports whether it has any.
func (r *Reader) takeNames(b *Batch, line []byte) (bool, error) {
	if isComment(line) {
		return false, nil
	}
	before := len(b.Keys)
	for word, rest := firstWord(line); len(word) > 0; word, rest = firstWord(rest) {
		if isAddress(word) {
			continue
		}
		if err := r.addName(b, word); err != nil {
			b.Keys = b.Keys[:before] // the line is not passed on, so none of its keys is
			return false, err
		}
		if last := len(b.Keys) - 1; namesThisMachine(b.Keys[last]) {
			b.Keys = b.Keys[:last]
		}
	}
	return len(b.Keys) > before, nil
}

func (r *Reader) addName(b *Batch, word []byte) error {
	if !isName(word) {
		return fmt.Errorf("%.60q is neither an address nor the name of a host", word)
	}
	return r.addKey(b, bytes.TrimSuffix(word, []byte("."))) // the dot only says that a name is complete
}

// firstWord returns no word at the end of a line, or at its comment.
func firstWord(text []byte) (word, rest []byte) {
	text = bytes.TrimLeftFunc(text, isBlank)
	end := 0
	for end < len(text) && isGraphicASCII(text[end]) && text[end] != '#' {
		end++
	}
	if more := bytes.IndexFunc(text[end:], func(c rune) bool { return c == '#' || isBlank(c) }); more >= 0 {
		return text[:end+more], text[end+more:]
	}
	return text, nil
}

// isComment knows the marks of hosts files, the public suffix list, zone files and lists of
// ad blockers. The last two need a space after them, since they also start keys.
func isComment(line []byte) bool {
	switch line[0] {
	case '#':
		return true
	case '/':
		return len(line) > 1 && line[1] == '/'
	case ';', '!':
		return len(line) == 1 || line[1] == ' ' || line[1] == '\t' || line[1] == line[0]
	}
	return false
}

func isAddress(word []byte) bool {
	if string(word) == "0.0.0.0" || string(word) == "127.0.0.1" {
		return true
	}
	// Parsing allocates, so most words are turned away before.
	var dots, colons int
	digits, _, _ := bytes.Cut(word, []byte("%")) // a zone may follow
	for _, c := range digits {
		switch {
		case c == '.':
			dots++
		case c == ':':
			colons++
		case c-'0' > 9 && (c|0x20)-'a' > 'f'-'a':
			return false
		}
	}
	if dots != 3 && colons < 2 {
		return false
	}
	_, err := netip.ParseAddr(string(word))
	return err == nil
}

// isName allows what lists have beyond the letters of DNS: other scripts, underscores, and
// the * and ! with which a rule of the public suffix list may start.
func isName(word []byte) bool {
	for i, c := range word {
		isLetterOrDigit := (c|0x20)-'a' <= 'z'-'a' || c-'0' <= 9 || c >= utf8.RuneSelf
		if !isLetterOrDigit && c != '.' && c != '-' && c != '_' && c != '*' && (c != '!' || i > 0) {
			return false
		}
	}
	return string(word) != "."
}

// namesThisMachine knows the names that systems put at the top of their own hosts files.
func namesThisMachine(name []byte) bool {
	switch string(name) {
	case "localhost", "localhost.localdomain", "local", "broadcasthost",
		"localhost4", "localhost4.localdomain4", "localhost6", "localhost6.localdomain6",
		"ip6-localhost", "ip6-loopback", "ip6-localnet", "ip6-mcastprefix", "ip6-allnodes", "ip6-allrouters", "ip6-allhosts",
		"ipv6-localhost", "ipv6-loopback", "ipv6-localnet", "ipv6-mcastprefix", "ipv6-allnodes", "ipv6-allrouters", "ipv6-allhosts":
		return true
	}
	return false
}

// isHostsEntry reports whether a line is an address and then only names. A line of a server's log is not.
func isHostsEntry(line []byte) bool {
	address, rest := firstWord(line)
	if len(rest) == 0 || !isAddress(address) {
		return false
	}
	hasLetter := false
	for word, rest := firstWord(rest); len(word) > 0; word, rest = firstWord(rest) {
		if !isName(word) {
			return false
		}
		hasLetter = hasLetter || bytes.ContainsFunc(word, unicode.IsLetter)
	}
	return hasLetter
}
