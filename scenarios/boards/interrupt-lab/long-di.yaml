version: 1
name: Two milliseconds of DI delay the highest level
include: board.yaml
mcu: {firmware: long-di.scr}
arrivals: {5: 6.8ms}
steps:
  # Until the two timers meet, all looks well.
  - at: 15ms
  - expect: {int.5.count: 2, int.5.latency.max: {max: 6cy}}
  - at: 100ms
  - expect: {int.5.latency.max: {min: 1ms, max: 2.5ms}, int.5.lost: 0}
