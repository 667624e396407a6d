version: 1
name: The watchdog ends a hang on a failing EEPROM
include: board.yaml
devices:
  store: {type: eeprom-93cxx, model: 93C46, write_time: 1s, pins: {cs: cs, sk: sk, di: di, do: do}}
steps:
  - wait: 100ms
  - press: keys.1
  - press: keys.2
  - press: keys.3
  - press: keys.4
  - press: "keys.#"
  # The firmware is waiting for the EEPROM inside INT3, so the ticks that kick are lost.
  - expect: {store.busy: true, cpu.sleeping: false}
  - wait_for: {dog.resets: 1}
    timeout: 1s
  - wait: 2s
  - expect:
      cpu.sleeping: true
      open.flashes: 0
      dog.resets: 1
      findings.watchdog_timeout: 1
      findings.lost_interrupt: {min: 1}
