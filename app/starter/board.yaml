# yaml-language-server: $schema=marc4twin.schema.json
version: 1
name: Blinker
description: A lamp blinks from a timer, and a button counts its presses.
mcu:
  firmware: blinker.scr
  clock: 2MHz
devices:
  timer: {type: interval-timer, port: 8, level: 2}
  io: {type: gpio, port: 0, open_drain: 0, initial: 0, pins: {p0: lamp}}
  keys: {type: gpio, port: 1, falling: 0b0001, level: 5, pins: {p0: key}}
  lamp: {type: led, pins: {anode: lamp, cathode: gnd}}
  button: {type: button, bounce: 0ms, pins: {a: key}}
