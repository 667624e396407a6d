version: 1
name: An EEPROM image fills its memory
include: board.yaml
steps:
  - expect: {store.data.0: "DE AD FF"}
---
version: 1
name: A snapshot goes on from the middle of an EEPROM write
include: board.yaml
snapshot: writing.snapshot
steps:
  - expect: {time: 33ms, ram.0x80: 1, store.data.0: "DE AD FF"}
  - at: 100ms
  - expect: {ram.0x80: 3, int.3.count: 3, response.period.count: 2, store.data.0: "DE AD 03", findings.total: 0}
