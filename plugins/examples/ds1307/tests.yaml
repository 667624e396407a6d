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
