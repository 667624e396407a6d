version: 1
name: Saving and showing never hold up the tick or the converter
include: board.yaml
steps:
  # Interrupts are off while the LCD starts, so the first conversion and tick come after that.
  - wait: 100ms
  - repeat: {times: 4, steps: [{press: keys.A}, {press: keys.B}]}
  - expect:
      int.2.count: {min: 100}
      int.2.latency.max: {max: 10us}
      int.3.latency.max: {max: 20us}
      int.0.lost: 0
      int.2.lost: 0
      int.3.lost: 0
---
version: 1
name: A key shows on the display within 50 ms
include: board.yaml
responses:
  key: {from: keys.A, from_edge: rising, to: lcd.line2}
steps:
  - wait: 100ms
  - repeat: {times: 8, steps: [{press: keys.A}, {wait: 2ms}, {press: keys.B}]}
  - expect: {response.key.count: 8, response.key.max: {max: 50ms}}
