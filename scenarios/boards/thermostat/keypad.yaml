version: 1
name: Each press counts once, however the key bounces
include: board.yaml
steps:
  - wait: 100ms
  - repeat: {times: 5, steps: [{press: keys.A}]}
  - expect: {lcd.line2: "Set  25°C  Saved"}
  - press: keys.B
    hold: 1s
  - expect: {ram.SetPoint: 24, store.writes: 6}
  # A touch shorter than a scan is not a press.
  - press: keys.A
    hold: 5ms
  - wait: 3s
  - expect: {lcd.line2: "Set  24°C       ", findings.total: 0}
---
version: 1
name: Two digits and a hash make a set point, if it is in range
include: board.yaml
steps:
  - wait: 100ms
  - press: keys.1
  - expect: {lcd.line2: "Set  1_°C       "}
  - press: keys.8
  - press: "keys.#"
  - expect: {lcd.line2: "Set  18°C  Saved"}
  - press: keys.4
  - press: keys.5
  - press: "keys.#"
  - expect: {lcd.line2: "Set  18°C   5-30"}
  - press: keys.7
  - press: "keys.*"
  - expect: {lcd.line2: "Set  18°C       ", store.writes: 1}
