version: 1
name: The first frame has the pressure and the temperature
include: board.yaml
steps:
  - wait: 1s
  - expect:
      decoder.frame.count: 1
      decoder.frame.errors: 0
      # 5Ch is 230 kPa and 47h is 21 C. The first nibble puts each byte across two of these.
      decoder.frame.last: "7F 00 5E B0 A1 05 C4 71 0b0101"
      decoder.frame.pulse.min: {min: 121us}
      decoder.frame.pulse.max: {max: 245us}
      lcd.text: "230"
---
version: 1
name: A puncture shows within 10 s, and a small change waits for the next report
include: board.yaml
steps:
  - wait: 1s
  - set: {pressure.voltage: 0.61V}
  - wait_for: {lcd.text: "152"}
    timeout: 10s
  - set: {pressure.voltage: 0.6V}
  - wait: 14min
  - expect: {sensor.transmitter.packets: 2, lcd.text: "152"}
  - wait: 65s
  - expect: {sensor.transmitter.packets: 3, lcd.text: "150"}
