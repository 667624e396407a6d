version: 1
name: Three wrong codes block the keys, even through a power cut
include: board.yaml
steps:
  - wait: 100ms
  - repeat:
      times: 3
      steps:
        - expect: {blocked.on: false}
        - {call: enter, with: {a: 1, b: 2, c: 3, d: 5}}
  - expect: {blocked.on: true, store.data.1: "0003"}
  - power: off
  - wait: 1s
  - power: on
  - wait: 100ms
  - {call: enter, with: {a: 1, b: 2, c: 3, d: 4}}
  - wait: 28s
  - expect: {blocked.on: true, open.flashes: 0}
  - wait_for: {blocked.on: false}
    timeout: 1s
  - {call: enter, with: {a: 1, b: 2, c: 3, d: 4}}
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
