// Package encoders only has tests. They send every type through the encoders of other
// modules, on which the root module must not depend.
package encoders
