version: 1
name: Interrupt lab
description: Small programs that show nesting, a lost request, a long DI section and a race; each lamp is lit while its handler runs.
mcu:
  firmware: nesting.scr
devices:
  low:  {type: led, colour: green, pins: {anode: in_low}}
  high: {type: led, colour: red, pins: {anode: in_high}}

  # On the chip
  lamps: {type: gpio, port: 0, open_drain: 0, initial: 0, pins: {p0: in_low, p1: in_high}}
  slow:  {type: interval-timer, port: 8, level: 2}
  fast:  {type: interval-timer, port: 4, level: 5}
