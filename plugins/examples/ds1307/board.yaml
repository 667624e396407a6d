version: 1
name: Real-time clock
description: Firmware sets a DS1307 and reads it once a second. The clock keeps time through a power cut.
mcu:
  firmware: clock.scr
  clock: 1MHz  # any faster, and the I2C driver is too quick for a 100 kHz part
devices:
  rtc:  {type: ds1307, pins: {scl: scl, sda: sda, sqw: tick}}
  bus:  {type: gpio, port: 0, pins: {p0: sda, p1: scl}}
  wake: {type: gpio, port: 1, outputs: 0, falling: 0b0001, level: 3, pins: {p0: tick}}
