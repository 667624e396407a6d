version: 1
name: The motor makes a turn, and comes back
include: board.yaml
always: {motor.missed: 0}
steps:
  - wait_for: {net.index: 0}
  - wait_for: {net.index: 1}
  - expect: {motor.position: 96, time: {min: 1.49s, max: 1.52s}}
  - set: {reverse.pressed: true}
  - wait_for: {motor.position: 0}
    timeout: 1.6s
---
version: 1
name: Hurried, it stalls
include: board.yaml
steps:
  - set: {hurry.pressed: true}
  - wait: 200ms
  - expect: {motor.position: {max: 8}, findings.missed_step: {min: 100}}
---
version: 1
name: Jammed, it stays where it is
include: board.yaml
steps:
  - wait_for: {motor.position: 16}
  - set: {motor.jammed: true}
  - wait: 100ms
  - expect: {motor.position: 16, motor.missed: 3}
