version: 1
name: The firmware follows the clock into a leap day
include: board.yaml
steps:
  - at: 100ms
  - expect: {rtc.running: true, rtc.time: "23:59:50", rtc.date: "2024-02-28"}
  - at: 12.1s
  - expect: {rtc.date: "2024-02-29", ram.Hours: 0, ram.Minutes: 0, ram.Seconds: 2, int.3.count: 12}
---
version: 1
name: The clock keeps time through a power cut
include: board.yaml
steps:
  - at: 100ms
  - power: off
  - wait: 1h
  - power: on
  - wait: 100ms
  - expect: {rtc.time: "00:59:50", ram.Minutes: 0x59, ram.Seconds: 0x50}
---
version: 1
name: The calendar carries
devices:
  rtc: {type: ds1307}
steps:
  - set: {rtc.data.0: "59 59 71 07 31 12 99"}
  - expect: {rtc.time: "11:59:59 PM"}
  - wait: 1s
  - expect: {rtc.time: "12:00:00 AM", rtc.date: "2000-01-01", rtc.data.3: 1}
  - wait: 12h
  - expect: {rtc.time: "12:00:00 PM", rtc.date: "2000-01-01"}
  - set: {rtc.data.0: "59 59 23 02 28 02 23"}
  - wait: 1s
  - expect: {rtc.date: "2023-03-01"}
  - set: {rtc.data.0: 0x80}
  - wait: 5s
  - expect: {rtc.time: "00:00:00", rtc.running: false}
---
version: 1
name: The square wave does not drift
nets:
  sqw: {pull: up}
devices:
  rtc: {type: ds1307, pins: {sqw: sqw}}
steps:
  - set: {rtc.data.0: 0, rtc.data.7: 0x11}
  - repeat: {times: 4096, steps: [wait_for: {net.sqw: 1}, wait_for: {net.sqw: 0}]}
  - expect: {time: 1s}
  - set: {rtc.data.7: 0x80}
  - expect: {net.sqw: 1}
---
version: 1
name: A 2 MHz system clock makes the bus too fast
include: board.yaml
mcu: {clock: 2MHz}
steps:
  - at: 100ms
  - expect: {findings.i2c_timing: {min: 1}}
---
version: 1
name: A power cut or a deep dip resets the pointer
mcu:
  clock: 1MHz
  source: |
    VARIABLE R0 31 ALLOT  VARIABLE S0 23 ALLOT  2VARIABLE Read
    $INCLUDE i2c
    : INT1  I2C_START D1h I2C_WRITE  1 I2C_READ Read 2!  I2C_STOP ;
    : $RESET  >RP FCh >SP S0 ;
devices:
  rtc: {type: ds1307, pins: {scl: scl, sda: sda}}
  bus: {type: gpio, port: 0, pins: {p0: sda, p1: scl}}
steps:
  - set: {rtc.data.0: "81 22"}
  - repeat: {times: 2, steps: [wait: 5ms, interrupt: 1, wait: 5ms]}
  - expect: {ram.Read: 0x22}
  - power: off
  - wait: 1s
  - power: on
  - wait: 5ms
  - interrupt: 1
  - wait: 5ms
  - expect: {ram.Read: 0x81}
  - set: {power.supply: 3.3V}
  - interrupt: 1
  - wait: 5ms
  - expect: {ram.Read: 0xFF, findings.supply_range: 1}
  - set: {power.supply: 5V}
  - interrupt: 1
  - wait: 5ms
  - expect: {ram.Read: 0x81}
