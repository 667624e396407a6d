name: In mode 1 each compare register flips, clears and interrupts as its mode says
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, reg.T3CO1: 9, reg.T3CO2: 49, reg.T3CM1: 0b0100, reg.T3CM2: 0b0111, reg.T3C: 1}
  - wait_for: {net.t3o: 1}
  - expect: {time: 120us}
  - expect: {reg.T3ST: 0b001, reg.T3CP: 10}
  - wait_for: {net.t3o: 0}
  - expect: {time: 200us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 220us}
  - expect: {reg.T3ST: 0b011}
  - set: {reg.T3C: 0}
  - expect: {reg.T3CP: 0}
  - forth: T3ST@ T3ST@
    leaves: [0b011, 0]
  - expect: {int.5.count: 1, int.5.worst.time: 200us}
---
name: SM makes a match come once, and TOP and TS set the output
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, reg.T3CO1: 9, reg.T3CM1: 0b1101, reg.T3C: 0b0100}
  - expect: {net.t3o: 1}
  - set: {reg.T3C: 0b0111}
  - expect: {net.t3o: 0}
  - wait_for: {net.t3o: 1}
  - expect: {time: 120us}
  - wait: 2ms
  - expect: {net.t3o: 1, int.5.count: 1}
---
name: Timer 3 counts T1OUT and T3I
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, net.t3i: 0, reg.T1C1: 0b1001, reg.T3CS.CS: 0b01, reg.T3C: 1}
  - wait: 160us
  - expect: {reg.T3CP: 10}
  - set: {reg.T3CS.CS: 0b00}
  - repeat: {times: 3, steps: [set: {net.t3i: 1}, wait: 5us, set: {net.t3i: 0}, wait: 5us]}
  - forth: T3CP@
    leaves: [0, 13]
---
name: Modes 2 and 5 capture and restart on the chosen edge
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, net.t3i: 0, reg.T3M: 14, reg.T3CS.E: 0b10, reg.T3C: 0b1001}
  - at: 150us
  - set: {net.t3i: 1}
  - at: 200us
  - set: {net.t3i: 0}
  - expect: {reg.T3CP: 25, reg.T3ST.ED: 1, int.5.count: 1, net.t3o: 0}
  - at: 250us
  - set: {net.t3i: 1}
  - expect: {reg.T3CP: 50}
  - set: {reg.T3M: 11, reg.T3CS.E: 0b01}
  - at: 310us
  - set: {net.t3i: 0}
  - at: 350us
  - set: {net.t3i: 1}
  - expect: {reg.T3CP: 30, net.t3o: z}
  - set: {reg.T3CS.E: 0b11}
  - at: 400us
  - set: {net.t3i: 0}
  - expect: {reg.T3CP: 30}
---
name: Mode 3 captures and restarts on TOG2
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2CO1: 3, reg.T2CO2: 1, reg.T2CM: 0b0110, reg.T2C: 1, reg.T3M: 13, reg.T3CS.E: 0b00, reg.T3C: 1}
  - wait: 90us
  - expect: {reg.T3CP: 20, timer3.count: 5}
---
name: Mode 4 has no output
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, reg.T3M: 12, reg.T3CO1: 9, reg.T3CM1: 0b0100, reg.T3C: 1}
  - wait: 30us
  - expect: {net.t3o: z, timer3.TOG3: true}
---
name: Mode 6 is a burst while TOG2 is high
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, reg.T2M2.TOP: 0, reg.T2CO1: 0xF, reg.T2CO2: 0, reg.T2CM: 0b0110, reg.T2C: 1}
  - set: {reg.T3M: 10, reg.T3CO1: 4, reg.T3CM1: 0b0110, reg.T3C: 1}
  # TOG2 is high from 132 to 164 us.
  - wait_for: {net.t3o: 1}
  - expect: {time: 132us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 140us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 150us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 160us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 196us}
---
name: Mode 7 is a burst while the serial data is high
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1000, reg.SIC1: 0b0110, reg.STB: 0b0100_0000}
  - at: 110us
  - set: {reg.P6CR: 0, reg.T3M: 9, reg.T3CO1: 2, reg.T3CM1: 0b0110, reg.T3C: 1}
  # The 1 lasts from 124 to 140 us.
  - wait_for: {net.t3o: 1}
  - expect: {time: 128us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 134us}
---
name: Mode 8 takes its period from the serial data
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1010, reg.SIC1: 0b0110, reg.STB: 0b0100_0000}
  - at: 140us
  - set: {reg.P6CR: 0, reg.T3M: 8, reg.T3CO1: 9, reg.T3CO2: 4, reg.T3CM1: 0b0110, reg.T3CM2: 0b0110, reg.T3C: 1}
  # The 1 begins at 196 us.
  - wait_for: {net.t3o: 1}
  - expect: {time: 160us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 180us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 200us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 210us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 220us}
---
name: Mode 9 gives each bit a pulse of its own width
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, reg.T3M: 7, reg.T3CO1: 4, reg.T3CO2: 19, reg.T3CM1: 0b1100, reg.T3CM2: 0b1100}
  - set: {reg.T1C1: 0b1010, reg.SIC1: 0b0110, reg.STB: 0b0100_0000}
  - at: 130us
  - set: {reg.T3C: 1}
  - wait_for: {net.t3o: 1}
  - expect: {time: 132us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 142us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 196us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 236us}
  - wait_for: {net.t3o: 1}
  - expect: {time: 260us}
  - wait_for: {net.t3o: 0}
  - expect: {time: 270us}
---
name: Mode 12 captures without a restart, but not while SYSCL is stopped
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P6CR: 0, net.t3i: 0, reg.T3M: 4, reg.T3CS.E: 0b00, reg.T3C: 1}
  - at: 150us
  - set: {net.t3i: 1}
  - at: 200us
  - set: {net.t3i: 0}
  - expect: {reg.T3CP: 50}
  - at: 220us
  - set: {reg.CM.NSTOP: 0}
  - at: 300us
  - set: {net.t3i: 1}
  - expect: {reg.T3CP: 50, timer3.count: 60}
---
name: Mode 10 decodes Manchester into the serial interface, and match 2 is a time-out
include: board.yaml
x-halves:
  - &H {repeat: {times: 1, steps: [set: {net.t3i: 1}, wait: 100us]}}
  - &L {repeat: {times: 1, steps: [set: {net.t3i: 0}, wait: 100us]}}
steps:
  - at: 100us
  - set: {reg.P6CR: 0, net.t3i: 0, reg.T3M: 6, reg.T3CS.E: 0b00, reg.T3CO1: 74, reg.T3CO2: 200, reg.T3CM2: 0b1001}
  - set: {reg.T3C: 1, reg.SIC2: 0b1110, reg.SIC1.SIR: 0}
  # The second half of a start bit, and then B2h with a 1 as high then low
  - repeat:
      times: 1
      steps: [*H, *H, *L, *L, *H, *H, *L, *H, *L, *L, *H, *L, *H, *H, *L, *L, *H]
  - expect: {reg.SRB: 0xB2, reg.SISC.SRDY: 0, int.5.count: 0}
  - wait: 400us
  - expect: {int.5.count: 1}
---
name: Mode 11 decodes biphase
include: board.yaml
x-halves:
  - &H {repeat: {times: 1, steps: [set: {net.t3i: 1}, wait: 100us]}}
  - &L {repeat: {times: 1, steps: [set: {net.t3i: 0}, wait: 100us]}}
steps:
  - at: 100us
  - set: {reg.P6CR: 0, net.t3i: 0, reg.T3M: 5, reg.T3CS.E: 0b00, reg.T3CO1: 74, reg.T3CO2: 200, reg.T3CM2: 0b1001}
  - set: {reg.T3C: 1, reg.SIC2: 0b1110, reg.SIC1.SIR: 0}
  # B2h
  - repeat:
      times: 1
      steps: [*H, *L, *H, *H, *L, *H, *L, *H, *L, *L, *H, *H, *L, *H, *L, *L]
  - expect: {reg.SRB: 0xB2}
