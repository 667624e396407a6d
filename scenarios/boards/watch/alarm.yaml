version: 1
name: The alarm beeps until a button is pressed
include: board.yaml
steps:
  - at: 100ms
  - press: upper
  - repeat: {times: 2, steps: [{press: mode}]}
  - repeat: {times: 5, steps: [{press: upper}]}
  - press: lower
  - expect: {lcd.text: "12:01   ", lcd.bell: true}
  - repeat: {times: 2, steps: [{press: mode}]}
  - at: 59.5s
  - expect: {buzzer.beeps: 0}
  - at: 60.5s
  - expect: {buzzer.frequency: {min: 2047Hz, max: 2049Hz}}
  - at: 64.5s
  - press: upper
  - at: 80.5s
  - expect: {buzzer.beeps: 3, net.tone: 0, lcd.bell: true, findings.total: 0}
