version: 1
name: Each task keeps its pace, and the chip mostly sleeps
include: board.yaml
steps:
  - at: 260ms
  - expect: {net.wave: 0.64V, lights.outputs: 0b0010}
  - press: button
  - at: 1010ms
  - expect: {net.wave: 2.48V, lights.outputs: 0b0001, power.duty: {max: 10%}}
---
version: 1
name: A press closes the relay once, and costs about 2 uAh on top of the rest
include: board.yaml
# The DAC and the lights would hide the relay's share.
devices:
  dac: {current: 0mA}
  light0: {current: 0mA}
  light1: {current: 0mA}
  light2: {current: 0mA}
  light3: {current: 0mA}
steps:
  - wait: 1s
  - restart: power
  - press: button
    hold: 500ms
  - expect: {relay.on_time: {min: 200ms, max: 206ms}, power.charge: {min: 2uAh, max: 2.1uAh}}
---
version: 1
name: A press at any cycle of the other tasks' turns is served
include: board.yaml
devices: {button: {bounce: 0ms}}
steps:
  - at: 250ms
  - sweep: {over: 1500cy, do: {set: {button.pressed: true}}}
  - wait: 60ms
  - expect: {relay.on: true, findings.total: 0}
