version: 1
name: The set point survives a reset and a power cut
include: board.yaml
steps:
  - wait: 100ms
  - press: keys.A
  - expect: {store.data.0x10: "15 EA"}
  - reset: pin
  - wait: 100ms
  - expect: {lcd.line2: "Set  21°C       "}
  - power: off
  - wait: 1s
  - power: on
  - wait: 100ms
  - expect: {lcd.line2: "Set  21°C       ", findings.total: 0}
---
version: 1
name: A write torn by a power cut is not believed
include: board.yaml
steps:
  - wait: 100ms
  - set: {keys.A: true}
  - wait_for: {store.busy: true}
  - wait: 2ms
  - power: off
  - set: {keys.A: false}
  - wait: 1s
  - power: on
  - wait: 100ms
  - expect: {lcd.line2: "Set  20°C       ", findings.eeprom_write_cut: 1}
