# Level 5 is requested at each cycle of level 2's handler in turn. With `--repro DIR`, the first
# offset that fails is written there as a plain scenario.
version: 1
name: A sweep finds the race
include: board.yaml
mcu: {firmware: race.scr}
steps:
  - wait: 1ms
  - interrupt: 2
  - sweep: {over: 80cy, do: {interrupt: 5}, finds: true}
  - wait: 1ms
  - expect: {ram.Count: 2}
---
version: 1
name: The mended firmware passes the same sweep
include: board.yaml
mcu: {firmware: race-fixed.scr}
steps:
  - wait: 1ms
  - interrupt: 2
  - sweep: {over: 80cy, do: {interrupt: 5}}
  - wait: 1ms
  - expect: {ram.Count: 2}
