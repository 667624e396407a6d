version: 1
name: Turntable
description: A stepper motor that turns either way, and misses steps when it is hurried or jammed.
mcu:
  firmware: turntable.scr
devices:
  motor:   {type: stepper, steps: 48, max_rate: 500Hz, pins: {a: a, b: b, c: c, d: d, index: index}}
  reverse: {type: button, pins: {a: reverse}}
  hurry:   {type: button, pins: {a: hurry}}
  coils:   {type: gpio, port: 0, open_drain: 0, initial: 0, pins: {p0: a, p1: b, p2: c, p3: d}}
  buttons: {type: gpio, port: 1, outputs: 0, pins: {p0: reverse, p1: hurry}}
  pace:    {type: interval-timer, port: 8, level: 2}
