# On paper, the transmitter draws 3.7 mA for the 17.8 ms that it is enabled, and 5.8 mA more for half of
# the frame's 16.6 ms. That is 114 uC, or 32 nAh.
version: 1
name: A frame costs about 32 nAh
include: board.yaml
steps:
  - at: 9.9s
  - set: {pressure.voltage: 0.8V}
  - restart: power
  - wait: 200ms
  - expect: {sensor.transmitter.packets: 2, sensor.power.charge: {min: 31nAh, max: 34nAh}}
---
version: 1
name: A coin cell lasts ten years, even if the pressure changes every two minutes
include: board.yaml
steps:
  - repeat:
      times: 15
      steps:
        - set: {pressure.voltage: 0.9V}
        - wait: 2min
        - set: {pressure.voltage: 0.92V}
        - wait: 2min
  - expect: {sensor.transmitter.packets: {min: 30}, sensor.power.battery_life: {min: 10y, max: 20y}}
---
version: 1
name: A day at one pressure has 96 reports, and the sensor averages under 1 uA
include: board.yaml
steps:
  - wait: 1d
  - expect:
      sensor.transmitter.packets: 96
      display.ram.Accepted: 96
      sensor.power.average: {min: 0.6uA, max: 1uA}
      sensor.power.battery_life: {min: 10y}
