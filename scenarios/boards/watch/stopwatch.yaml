version: 1
name: The stopwatch counts tenths while the time goes on
include: board.yaml
steps:
  - at: 100ms
  - press: mode
  - expect: {lcd.text: "00:00:00", lcd.stopwatch: true}
  - at: 1.25s
  - press: upper
  - at: 84.7s
  - press: upper
  - wait: 5s
  - expect: {lcd.text: "01:23:40"}
  - press: lower
  - expect: {lcd.text: "00:00:00"}
  - repeat: {times: 3, steps: [{press: mode}]}
  - expect: {lcd.text: "12:01:30", findings.total: 0}
