name: CM and SC choose the system clock
include: board.yaml
mcu:
  oscillators: {rc2: 1MHz, xtal: 3.2MHz, external: 800kHz}
steps:
  - set: {reg.CM: 0b1100}
  - expect: {clock.syscl: 250kHz}
  - set: {reg.CM.CSS: 0b10}
  - expect: {clock.syscl: 1MHz}
  - set: {reg.CM.CSS: 0b01}
  - expect: {clock.syscl: 2MHz}
  - set: {reg.CM.CCS: 0}
  - expect: {clock.syscl: 400kHz}
  - set: {reg.SC.OS: 0b01}
  - expect: {clock.syscl: 500kHz}
  - set: {reg.SC.OS: 0b10}
  - expect: {clock.syscl: 1.6MHz}
  - set: {reg.SC.OS: 0b00}
  - expect: {clock.syscl: 16.384kHz}
---
name: With no clock given, a part starts on 3.8 MHz over 8
mcu: {part: T48C862, rom: {8: "88"}, clock_error: 1%}
steps:
  - expect: {clock.syscl: 479.75kHz, power.supply: 3V}
---
name: A cycle is as long as the clock of the moment makes it
mcu: {part: ATAR862, clock: 4MHz, rom: {8: "19 88"}}
steps:
  - wait: 10cy
  - expect: {time: 40us, cpu.cycles: 10}
  - set: {reg.CM: 0b1101}
  - wait: 10cy
  - expect: {time: 50us, cpu.cycles: 20}
  # The change comes 4 cycles into this wait, and the other 6 take 8 us each.
  - schedule: {after: 4cy, do: {set: {reg.CM: 0b1100}}}
  - wait: 10cy
  - expect: {time: 102us, cpu.cycles: 30}
---
name: A limit in cycles follows the clock
include: board.yaml
steps:
  - at: 100us
  - set: {reg.CM: 0b1100}
  - interrupt: 7
  - wait: 20cy
  - expect: {int.7.latency.max: 6cy, time: 260us}
---
name: A sweep has a point for each cycle of the moment
include: board.yaml
steps:
  - at: 100us
  - set: {reg.CM: 0b1101}
  - sweep: {do: {set: {net.bp20: 1}}, over: 8cy}
  - wait: 8us
  - expect: {net.bp20: 1}
---
name: NSTOP decides whether the timers' clock runs in sleep
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2C: 1}
  - wait: 100us
  - expect: {timer2.count: 50}
  - set: {reg.CM.NSTOP: 0}
  - set: {reg.T1C1: 0b1000, reg.T1C2.T1IM: 0}
  - wait: 1ms
  - expect: {timer2.count: 50, int.2.count: 0}
  # The watch crystal goes on.
  - set: {reg.SC.OS: 0}
  - wait_for: {int.2.count: 1}
    timeout: 100us
---
name: The older timers follow a change of clock
include: board.yaml
devices:
  interval: {type: interval-timer, port: 0, level: 1}
  counter: {type: timer, port: 0xE}
steps:
  - forth: 0 9 2 0 REG2!  1 0 0 REG!  1 0 Eh REG!
  - set: {reg.CM: 0b1101}
  - expect: {interval.interval: 5us}
  - wait_for: {counter.count: 1000}
  - wait: 100us
  - expect: {counter.count: 1200}
---
name: Power follows the clock, and the oscillator that is left running in sleep
mcu: {part: ATAR862, clock: 4MHz, rom: {8: "19 88"}}
power: {supply: 2.4V}
steps:
  # 350 uA at 2 MHz, and 10 uA for the oscillator
  - wait: 10ms
  - expect: {power.average: 97.5uA}
  - set: {reg.CM: 0b0101}
  - wait: 10ms
  - expect: {power.average: 223.95uA}
---
name: BOT chooses the brown-out level
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2CO1: 1, power.supply: 1.9V}
  - expect: {findings.brown_out: 0, findings.supply_range: 1, reg.T2CO1: 1}
  - set: {reg.SC.BOT: 0}
  - expect: {findings.brown_out: 1, reg.T2CO1: 0xF, clock.holding: false}
  - set: {power.supply: 1.6V}
  - wait: 1ms
  - expect: {findings.brown_out: 2, clock.holding: true, cpu.pc: {max: 8}}
  - set: {power.supply: 3V}
  - wait_for: {cpu.sleeping: true}
  - expect: {findings.supply_range: 2}
---
name: The voltage monitor watches the supply
include: board.yaml
power: {supply: 3.3V}
steps:
  - at: 100us
  - set: {reg.VMC: 0b0110}
  - expect: {reg.VMST: 0b01}
  - set: {power.supply: 2.95V}
  - wait: 100us
  - expect: {reg.VMST: 0b10, int.7.count: 1}
  - forth: VMST@ VMST@
    leaves: [0b10, 0]
  - set: {reg.VMC: 0b0101}
  - set: {power.supply: 2.65V}
  - expect: {reg.VMST.VMS: 1}
  - set: {power.supply: 2.55V}
  - wait: 100us
  - expect: {reg.VMST: 0b10, int.7.count: 1}
  - set: {reg.VMC: 0b0010}
  - set: {power.supply: 2.15V}
  - wait: 100us
  - expect: {int.7.count: 2}
  - set: {reg.VMC: 0b1011}
  - expect: {findings.not_modelled: 1}
---
name: The voltage monitor watches VMI
include: board.yaml
steps:
  - at: 100us
  - set: {net.in2: 1.25V, reg.P4CR.BP41: 0b01}
  - set: {reg.VMC: 0b1000}
  - set: {net.in2: 1.35V}
  - wait: 100us
  - expect: {reg.VMST: 0b11, int.7.count: 1}
  - set: {net.in2: 1.25V}
  - set: {reg.VMC: 0b1100}
  - set: {net.in2: 1.35V}
  - wait: 100us
  - expect: {int.7.count: 1}
  - set: {net.in2: 1.25V}
  - wait: 100us
  - expect: {int.7.count: 2}
