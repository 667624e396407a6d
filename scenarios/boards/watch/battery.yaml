# On paper, by the formula in section 1.6 of the MARC4 Programmer's Guide:
#
#   asleep, with the crystal running                       0.4    uA
#   the display                                            1.0    uA
#   running: 105 cycles of 1 us in each second, at 350 uA  0.0368 uA
#                                                          1.4368 uA
#
#   220 mAh / 1.4368 uA = 153118 h = 6380 days, or 17.5 years
#
# The cycles are an average, and depend on the compiler. The checks allow 90 to 120, or 24 days either way.
version: 1
name: A coin cell lasts 17 years
include: board.yaml
steps:
  - at: 3600.5s
  - expect:
      lcd.text: "13:00:00"
      int.2.count: 3600
      cpu.cycles: {min: 324000, max: 432000}
      power.average: {min: 1.431uA, max: 1.442uA}
      power.battery_life: {min: 6356d, max: 6404d}
---
version: 1
name: A weak battery shows, and a flat one stops the watch
include: board.yaml
steps:
  - at: 5.5s
  - set: {power.supply: 2.3V}
  - wait: 1s
  - expect: {lcd.battery: true, lcd.text: "12:00:06"}
  - set: {power.supply: 1.7V}
  - wait: 2s
  - expect: {lcd.on: false, findings.brown_out: 1}
  - set: {power.supply: 3V}
  - wait: 1.5s
  - expect: {lcd.battery: false, lcd.text: "12:00:01"}
