version: 1
name: Radio clock
description: A DCF77 clock on an ATAR862, which decodes a noisy time signal, keeps time without it, and sleeps between events.
mcu:
  part: ATAR862
  firmware: clock.scr
  # The receiver's output is on two pins, as each interrupts on one kind of edge.
  pins: {BP50: dcf, BP52: dcf}
power: {supply: 3V, battery: 220mAh}
nets:
  dcf: {pull: down}
devices:
  # On two of the ports that the part leaves free
  lcd:
    type: segment-lcd
    port: 0
    control_port: 0xE
    digits: [31 30, 29 28, colon 23/0, 27 26, 25 24]
    icons: {signal: 22/0}
