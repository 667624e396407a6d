version: 1
name: Two sensors collide at power-on, and get through later
include: board.yaml
mcus:
  other:
    part: ATAR862
    source: |
      1 CONSTANT WHEEL
      $INCLUDE sensor.scr
    pins:
      BP20: {net: other_enable, pull: down}
      BP42: {net: other_key, pull: down}
      ENABLE: other_enable
      PA_ENABLE: other_key
      ANT: sent
devices:
  other_adc: {type: adc, mcu: other, port: 0, reference: 2.56V, pins: {ch0: temperature, ch1: temperature}}
steps:
  - wait: 1s
  - expect:
      sensor.transmitter.collisions: 1
      other.transmitter.collisions: 1
      decoder.frame.count: 0
      decoder.frame.errors: {min: 1}
      display.ram.Damaged: 1
      lcd.text: "---"
  # Both report again. The display shows only its own sensor.
  - wait: 16min
  - expect: {decoder.frame.count: 2, sensor.transmitter.collisions: 1, display.ram.Accepted: 1, lcd.text: "230"}
