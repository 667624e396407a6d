# yaml-language-server: $schema=marc4twin.schema.json
version: 1
name: The lamp blinks twice a second
include: board.yaml
steps:
  - wait_for: {lamp.on: true}
    timeout: 300ms
  - wait: 5s
  - expect: {lamp.flashes: {min: 10, max: 11}, cpu.stack_depth: {max: 6}}
---
version: 1
name: Presses are counted promptly
include: board.yaml
steps:
  - wait: 10ms
  - repeat: {times: 3, steps: [press: button]}
  - expect: {ram.Presses: 3, int.5.latency.max: {max: 20us}}
