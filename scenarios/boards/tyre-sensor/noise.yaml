version: 1
name: Jitter and a few stray pulses do no harm
include: board.yaml
devices: {air: {jitter: 30us, noise: 2Hz}}
steps:
  - wait: 5s
  - repeat:
      times: 5
      steps:
        - set: {pressure.voltage: 0.8V}
        - wait: 10s
        - set: {pressure.voltage: 0.92V}
        - wait: 10s
  - expect: {air.noise_pulses: {min: 150}, sensor.transmitter.packets: 11, display.ram.Accepted: {min: 10}}
---
version: 1
name: Heavy noise damages frames, and none of those is shown
include: board.yaml
matrix: {seed: [1, 2, 3]}
devices: {air: {noise: 100Hz}}
always:
  lcd.text: {matches: "^( *|-+ *|200|230)$"}
steps:
  - wait: 5s
  - repeat:
      times: 10
      steps:
        - set: {pressure.voltage: 0.8V}
        - wait: 10s
        - set: {pressure.voltage: 0.92V}
        - wait: 10s
  - expect: {display.ram.Damaged: {min: 3}, display.ram.Accepted: {min: 1}}
---
version: 1
name: A lost frame is made up for by the next report
include: board.yaml
devices: {air: {loss: 100%}}
steps:
  - wait: 1s
  - expect: {air.lost: 1, lcd.text: "---"}
  - set: {air.loss: 0%}
  - wait_for: {lcd.text: "230"}
    timeout: 15min
