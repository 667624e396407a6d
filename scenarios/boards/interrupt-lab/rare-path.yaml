# Tests find the worst case among those that they try, and the bound is the worst that there is.
# `marc4twin bounds rare-path.yaml` prints the path.
version: 1
name: A second of plain running meets the deadline
include: board.yaml
mcu: {firmware: rare-path.scr}
steps:
  - wait: 1s
  - expect: {int.5.latency.max: {max: 50us}}
---
version: 1
name: A sweep over the whole of level 2 meets it too
include: board.yaml
mcu: {firmware: rare-path.scr}
steps:
  - wait: 1ms
  - interrupt: 2
  - sweep: {over: 200cy, do: {interrupt: 5}}
  - wait: 1ms
  - expect: {int.5.latency.max: {max: 50us}}
---
# A product's own test would say `max: 50us` here, and fail.
version: 1
name: The bound misses the deadline, by way of TIDY
include: board.yaml
mcu: {firmware: rare-path.scr}
steps:
  - wait: 1ms
  - expect: {bound.5.latency: {min: 100us, max: 150us}}
---
version: 1
name: With the count about to wrap, the same sweep takes that path
include: board.yaml
mcu: {firmware: rare-path.scr}
steps:
  - wait: 1ms
  - set: {ram.Ticks: 0xFF}
  - interrupt: 2
  - sweep: {over: 200cy, do: {interrupt: 5}, finds: true}
  - wait: 1ms
  - expect: {int.5.latency.max: {max: 50us}}
