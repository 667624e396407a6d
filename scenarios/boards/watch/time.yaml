version: 1
name: It keeps time through midnight
include: board.yaml
steps:
  - at: 500ms
  - expect: {lcd.text: "12:00:00"}
  - at: 83.5s
  - expect: {lcd.text: "12:01:23"}
  - set: {ram.Hours: 0x23, ram.Minutes: 0x59}
  - at: 120.5s
  - expect: {lcd.text: "00:00:00", findings.total: 0}
---
version: 1
name: The buttons set the time
include: board.yaml
steps:
  - at: 100ms
  - repeat: {times: 3, steps: [{press: mode}]}
  - expect: {lcd.setting: true}
  - repeat: {times: 2, steps: [{press: upper}]}
  - repeat: {times: 11, steps: [{press: lower}]}
  - press: mode
  - expect: {lcd.text: "14:11:00", lcd.setting: false}
---
version: 1
name: A crystal that is 200 ppm fast gains a second in 5000
include: board.yaml
mcu: {firmware: watch.scr, crystal_error: 200ppm}
steps:
  - at: 5000.5s
  - expect: {lcd.text: "13:23:21"}
