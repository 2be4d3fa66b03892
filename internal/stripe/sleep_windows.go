package stripe

import (
	"time"

	"golang.org/x/sys/windows"
)

func sleep(d time.Duration) { windows.SleepEx(uint32(d/time.Millisecond), false) }
