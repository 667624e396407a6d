version: 1
name: Keypad lock
description: A door lock that keeps its code in a 93C46, locks out a guesser and is guarded by a watchdog; the first code is 1234#.
mcu:
  firmware: lock.scr
devices:
  keys:
    type: keypad
    pins: {r0: row0, r1: row1, r2: row2, r3: row3, c0: col0, c1: col1, c2: col2, c3: col3}
  open:    {type: led, colour: green, pins: {anode: bolt}}
  blocked: {type: led, colour: red, pins: {anode: warning}}
  buzzer:  {type: buzzer, pins: {plus: tone}}
  store:   {type: eeprom-93cxx, model: 93C46, pins: {cs: cs, sk: sk, di: di, do: do}}

  # On the chip
  microwire: {type: gpio, port: 0, outputs: 0b0111, open_drain: 0, initial: 8, pins: {p0: di, p1: sk, p2: cs, p3: do}}
  outputs:   {type: gpio, port: 1, open_drain: 0, initial: 0, pins: {p0: bolt, p1: warning}}
  rows:      {type: gpio, port: 4, pins: {p0: row0, p1: row1, p2: row2, p3: row3}}
  columns:   {type: gpio, port: 5, control_port: 6, level: 1, outputs: 0, pins: {p0: col0, p1: col1, p2: col2, p3: col3}}
  tick:      {type: interval-timer, port: 8, level: 2}
  scan:      {type: interval-timer, port: 3, level: 3}
  sounder:   {type: timer, port: 7, pins: {out: tone}}
  dog:       {type: watchdog, port: 9, timeout: 1s}
procedures:
  enter:
    parameters: [a, b, c, d]
    steps:
      - press: keys.${a}
      - press: keys.${b}
      - press: keys.${c}
      - press: keys.${d}
      - press: "keys.#"
