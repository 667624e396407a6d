version: 1
name: Three wrong codes block the keys, even through a power cut
include: board.yaml
steps:
  - wait: 100ms
  - repeat:
      times: 3
      steps:
        - expect: {blocked.on: false}
        - press: keys.1
        - press: keys.2
        - press: keys.3
        - press: keys.5
        - press: "keys.#"
  - expect: {blocked.on: true, store.data.1: "0003"}
  - power: off
  - wait: 1s
  - power: on
  - wait: 100ms
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  - wait: 28s
  - expect: {blocked.on: true, open.flashes: 0}
  - wait_for: {blocked.on: false}
    timeout: 1s
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  - expect: {open.on: true, findings.total: 0}
---
version: 1
name: Cutting the power while a try is being counted blocks the keys too
include: board.yaml
steps:
  - wait: 100ms
  - set: {"keys.#": true}
  - wait_for: {store.busy: true}
  - power: off
  - set: {"keys.#": false}
  - wait: 1s
  - power: on
  - wait: 100ms
  - expect: {blocked.on: true, findings.eeprom_write_cut: 1}
