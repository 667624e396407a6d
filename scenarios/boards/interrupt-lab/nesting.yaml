version: 1
name: Level 5 interrupts level 2, and level 2 waits for level 5
include: board.yaml
arrivals: {5: 2.9ms}
steps:
  - wait_for: {int.active: 0b100100}
    timeout: 20ms
  - wait: 30us
  - expect: {low.on: true, high.on: true}
  - wait_for: {int.active: 0b000100}
  - expect: {low.on: true, high.on: false}
  # At the 30th step both timers are due together.
  - at: 100ms
  - expect: {int.5.latency.max: {max: 6cy}, int.2.latency.max: {min: 30cy}, int.2.lost: 0, int.5.lost: 0}
