version: 1
name: The display follows the room, and the core sleeps in between
include: board.yaml
steps:
  - wait: 100ms
  - expect: {lcd.line1: "Room 19.0°C Heat", lcd.line2: "Set  20°C       "}
  - set: {room.temperature: 27.5C}
  - wait_for: {lcd.line1: "Room 27.5°C     "}
    timeout: 300ms
  - set: {room.temperature: 8C}
  - wait_for: {lcd.line1: "Room  8.0°C Heat"}
    timeout: 300ms
  - at: 10s
  # Of ten million cycles' time, it has run for less than 2%.
  - expect: {cpu.sleeping: true, cpu.cycles: {max: 200000}, findings.total: 0}
