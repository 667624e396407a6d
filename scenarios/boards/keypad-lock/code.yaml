version: 1
name: The first code opens the door for five seconds
include: board.yaml
steps:
  - wait: 100ms
  - expect: {cpu.sleeping: true, scan.running: false}
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  - expect: {open.on: true, buzzer.frequency: {min: 2047Hz, max: 2049Hz}}
  - wait: 4s
  - expect: {open.on: true, buzzer.sounding: false, scan.running: false}
  - wait: 1s
  - expect: {open.on: false, dog.resets: 0, findings.total: 0}
---
version: 1
name: A new code replaces the old, and outlasts a power cut
include: board.yaml
steps:
  - wait: 100ms
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  - press: keys.A
  - press: keys.9
  - press: keys.0
  - press: keys.7
  - press: keys.5
  - press: "keys.#"
  - expect: {store.data.0: "9075", store.write_enabled: false, open.on: false}
  - power: off
  - wait: 1s
  - power: on
  - wait: 100ms
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  - expect: {open.on: false, buzzer.frequency: {min: 511Hz, max: 513Hz}}
  - press: keys.9
  - press: keys.0
  - press: keys.7
  - press: keys.5
  - press: "keys.#"
  - expect: {open.on: true, findings.total: 0}
