# Three records are committed, and the power is cut at moments all through the logging of the fourth.
# Take `every` out to try each machine cycle.
version: 1
name: No power cut loses a committed record
include: board.yaml
steps:
  - wait_for: {tick.ticks: 4}
  - sweep: {over: 10ms, every: 900us, do: [{power: off}, {wait: 10ms}, {power: on}]}
  - wait: 60ms
  - set: {terminal.send: d}
  - wait_for: {terminal.received: {contains: end}}
    timeout: 900ms
  - expect:
      terminal.received: {matches: '^n,ch0,ch1\r\n000,128,026\r\n001,128,051\r\n002,128,077\r\n(003,128,102\r\n)?end$'}
      findings.eeprom_write_cut: {max: 1}
---
version: 1
name: The naive logger loses committed records
include: board.yaml
mcu: {firmware: naive.scr}
steps:
  - wait_for: {tick.ticks: 3}
  - wait: 100ms
  - expect: {store.data.0: "02 FF 80 1A 80 33 80 4D"}
  - wait_for: {tick.ticks: 4}
  - sweep: {over: 14ms, every: 900us, do: [{power: off}, {wait: 10ms}, {power: on}], finds: true}
  - wait: 60ms
  - expect: {store.data.2: "80 1A 80 33 80 4D", ram.Next: {min: 3, max: 4}, findings.eeprom_write_cut: {max: 1}}
---
version: 1
name: A cut as the ring comes round loses only the record that was being replaced
include: board.yaml
steps:
  - wait_for: {tick.ticks: 33}
    timeout: 40s
  - expect: {ram.Next: 32}
  - remember: {before: ram.Next}
  - sweep: {over: 10ms, every: 3ms, do: [{power: off}, {wait: 10ms}, {power: on}]}
  - wait: 200ms
  # Finding the end where it was, or one further on, means that records 1 to 31 are whole.
  - expect:
      ram.Next: {min: {remembered: before}, max: {remembered: before, offset: 1}}
      findings.eeprom_write_cut: {max: 1}
