version: 1
name: Watch
description: A wristwatch with a segment LCD, a stopwatch and an alarm, which wakes once a second and runs for years on a coin cell.
mcu:
  firmware: watch.scr
power: {supply: 3V, active: 0.35mA, asleep: 0.4uA, battery: 220mAh}
# For `marc4twin bounds`: the battery monitor fires once, and the others are the timers' periods.
arrivals: {7: 1s, 4: 99ms, 3: 31ms, 2: 999ms}
devices:
  lcd:
    type: segment-lcd
    port: 2
    control_port: 3
    current: 1uA
    digits: [31 30, 29 28, colon 19/0, 27 26, 25 24, colon 19/1, 23 22, 21 20]
    icons: {bell: 18/0, stopwatch: 18/1, setting: 18/2, battery: 18/3}
  mode:   {type: button, pins: {a: mode}}
  upper:  {type: button, pins: {a: upper}}
  lower:  {type: button, pins: {a: lower}}
  buzzer: {type: buzzer, pins: {plus: tone}}

  # On the chip
  buttons:
    type: gpio
    port: 0
    control_port: 1
    level: 1
    outputs: 0
    pull_up: 0b0111
    pins: {p0: mode, p1: upper, p2: lower, p3: tone}
  seconds:  {type: interval-timer, port: 8, level: 2}
  debounce: {type: interval-timer, port: 4, level: 3}
  tenths:   {type: timer, port: 7, level: 4}
  beeper:   {type: timer, port: 6, level: 5, pins: {out: tone}}
  monitor:  {type: voltage-monitor, port: 11, level: 7, threshold: 2.4V, brown_out: 1.8V}
