version: 1
name: Volume control
mcu:
  firmware: volume.scr
devices:
  up:   {type: button, bounce: 0ms, pins: {a: up_key}}
  down: {type: button, bounce: 0ms, pins: {a: down_key}}
  mute: {type: button, bounce: 0ms, pins: {a: mute_key}}

  # On the chip
  amplifier: {type: gpio, port: 0, open_drain: 0}
  up_pin:    {type: gpio, port: 1, falling: 1, level: 3, pins: {p0: up_key}}
  down_pin:  {type: gpio, port: 2, falling: 1, level: 4, pins: {p0: down_key}}
  mute_pin:  {type: gpio, port: 3, falling: 1, level: 5, pins: {p0: mute_key}}
