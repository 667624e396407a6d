version: 1
name: Three tasks
description: Three cooperative tasks drive a DAC, a row of lights and a relay, and the chip sleeps when they all wait.
mcu:
  firmware: tasks.scr
devices:
  clock: {type: interval-timer, port: 8, level: 2}
  dac_port: {type: gpio, port: 0, initial: 4, pins: {p0: data, p1: clk, p2: load}}
  light_port: {type: gpio, port: 1, initial: 0, pins: {p0: ds, p1: shcp, p2: stcp}}
  io: {type: gpio, port: 2, initial: 1, falling: 1, level: 5, pins: {p0: key, p1: coil}}
  dac: {type: tlc5620, reference: 2.56V, pins: {data: data, clk: clk, load: load, daca: wave}}
  lights: {type: 74hc595, pins: {ds: ds, shcp: shcp, stcp: stcp, q0: l0, q1: l1, q2: l2, q3: l3}}
  light0: {type: led, pins: {anode: l0}}
  light1: {type: led, pins: {anode: l1}}
  light2: {type: led, pins: {anode: l2}}
  light3: {type: led, pins: {anode: l3}}
  button: {type: button, pins: {a: key}}
  relay: {type: load, current: 36mA, pins: {in: coil}}
