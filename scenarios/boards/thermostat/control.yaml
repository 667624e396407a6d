version: 1
name: The heater switches with a degree of hysteresis
include: board.yaml
devices:
  # A room that stays where it is put.
  room: {type: thermal-plant, temperature: 20C, time_constant: 100d, pins: {heater: heater, sensor: sensor}}
steps:
  - wait: 500ms
  - expect: {net.heater: 0}
  - set: {room.temperature: 19.5C}
  - wait: 500ms
  - expect: {net.heater: 1}
  - set: {room.temperature: 20C}
  - wait: 500ms
  - expect: {net.heater: 1}
  - set: {room.temperature: 20.5C}
  - wait: 500ms
  - expect: {net.heater: 0, room.starts: 1}
---
version: 1
name: In a closed loop it holds the room within half a degree
include: board.yaml
always: {room.temperature: {min: 18.9C, max: 20.6C}}
steps:
  - wait: 30s
  - repeat:
      times: 90
      steps:
        - expect: {room.temperature: {min: 19.5C, max: 20.5C}}
        - wait: 1s
  # 8 degrees above the ambient, of the 20 that the heater can give, is a duty of 40%.
  - expect: {room.duty: {min: 36%, max: 50%}, room.starts: {min: 8, max: 16}, findings.total: 0}
