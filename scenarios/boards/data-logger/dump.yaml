version: 1
name: A dump lists what was measured
include: board.yaml
steps:
  - at: 2.5s
  - set: {level.voltage: 5V}
  - at: 3.1s
  - set: {terminal.send: x}
  - wait: 10ms
  - expect: {terminal.count: 0}
  - set: {terminal.send: d}
  - wait: 200ms
  # 2.5 V is 128 of 256. The other channel rises by 0.5 V, or 25.6, each second.
  - expect:
      terminal.received: "n,ch0,ch1\r\n000,128,026\r\n001,128,051\r\n002,255,077\r\nend\r\n"
      store.data.8: "01 80 33 FE 7F CC"
      findings.total: 0
---
version: 1
name: The ring keeps the newest 32 records, and carries on after a power cut
include: board.yaml
steps:
  - at: 40.5s
  - power: off
  - wait: 1min
  - power: on
  - wait: 1.2s
  - set: {terminal.send: d}
  - wait: 700ms
  - expect:
      terminal.received: {matches: '^n,ch0,ch1\r\n009,128,\d+\r\n(\d+,128,\d+\r\n){30}040,128,\d+\r\nend\r\n$'}
      store.max_wear: 2
      findings.total: 0
---
version: 1
name: A key that comes just as a dump ends does not leave the logger deaf
include: board.yaml
steps:
  # The tick at 1 s waits for this dump, and its handler then runs before the dump's has returned.
  - at: 950ms
  - set: {terminal.send: d}
  - wait_for: {terminal.received: {contains: "end\r\n"}}
  - wait: 2ms
  - set: {terminal.send: d}
  - wait: 200ms
  - set: {terminal.received: "", terminal.send: d}
  - wait: 200ms
  - expect: {terminal.received: "n,ch0,ch1\r\n000,128,026\r\nend\r\n", findings.lost_interrupt: 1}
