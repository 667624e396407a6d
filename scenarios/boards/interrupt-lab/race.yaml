version: 1
name: A plain test nests the two handlers and misses the race
include: board.yaml
mcu: {firmware: race.scr}
steps:
  - wait: 1ms
  - interrupt: 2
  - wait: 10cy
  - interrupt: 5
  - wait_for: {int.active: 0b100100}
  - wait: 1ms
  - expect: {ram.Count: 2}
