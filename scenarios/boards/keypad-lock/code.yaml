version: 1
name: The first code opens the door for five seconds
include: board.yaml
steps:
  - wait: 100ms
  - expect: {cpu.sleeping: true, scan.running: false}
  - {call: enter, with: {a: 1, b: 2, c: 3, d: 4}}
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
  - {call: enter, with: {a: 1, b: 2, c: 3, d: 4}}
  - press: keys.A
  - {call: enter, with: {a: 9, b: 0, c: 7, d: 5}}
  - expect: {store.data.0: "9075", store.write_enabled: false, open.on: false}
  - power: off
  - wait: 1s
  - power: on
  - wait: 100ms
  - {call: enter, with: {a: 1, b: 2, c: 3, d: 4}}
  - expect: {open.on: false, buzzer.frequency: {min: 511Hz, max: 513Hz}}
  - {call: enter, with: {a: 9, b: 0, c: 7, d: 5}}
  - expect: {open.on: true, findings.total: 0}
