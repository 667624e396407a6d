name: Timer 2 is one 12-bit counter with T2CO1 as its low nibble
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0111, reg.T2CO1: 3, reg.T2CO2: 0x12, reg.T2CM: 0b0111, reg.T2C: 1}
  # 123h and one more is 292 clocks.
  - wait_for: {net.t2o: 1}
  - expect: {time: 684us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 1268us}
  - expect: {int.4.worst.time: 684us}
---
name: The 4-bit stage prescales, and D divides again
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0111, reg.T2M1: 0b0110, reg.T2CO1: 4, reg.T2CO2: 9, reg.T2CM: 0b0110, reg.T2C: 1}
  # 5 times 3 times 10 clocks
  - wait_for: {net.t2o: 1}
  - expect: {time: 400us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 700us}
  - set: {reg.T2C: 0}
  - expect: {timer2.count: 0}
  # A prescaler of 0 passes every clock, and D divides by 4 and then by 2.
  - set: {reg.T2CO1: 0, reg.T2M1.D: 0b00, reg.T2C: 1}
  - wait_for: {net.t2o: 1}
  - expect: {time: 780us}
  - set: {reg.T2M1.D: 0b10}
  - wait_for: {net.t2o: 0}
  - expect: {time: 820us}
---
name: With OTM the overflow flips the output and interrupts
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0111, reg.T2M1: 0b1100, reg.T2CO2: 9, reg.T2CM: 0b1001, reg.T2C: 1}
  - wait_for: {net.t2o: 1}
  - expect: {time: 612us}
  - wait_for: {int.4.count: 1}
  - expect: {int.4.worst.time: 612us}
---
name: TOP presets the output, and TS flips it at the start
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01}
  - expect: {net.t2o: 1}
  - set: {reg.T2M2.TOP: 0}
  - expect: {net.t2o: 0}
  - set: {reg.T2C: 0b0011}
  - expect: {net.t2o: 1}
  - set: {reg.T2M2.TOP: 0}
  - expect: {net.t2o: 1}
---
name: In PWM the match flips the output and interrupts, and the overflow ends the period
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b1001, reg.T2M1: 0b1100, reg.T2CO2: 63, reg.T2CM: 0b1101, reg.T2C: 1}
  - wait_for: {net.t2o: 0}
  - expect: {time: 228us}
  - wait_for: {int.4.count: 1}
  - expect: {int.4.worst.time: 228us}
  # A second match in the period does nothing.
  - set: {reg.T2CO2: 200}
  - wait_for: {net.t2o: 1}
  - expect: {time: 612us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 1014us}
---
name: No match is seen between the two nibbles of T2CO2
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2M1: 0b1100, reg.T2CO2: 0x80, reg.T2CM: 0b0011}
  - forth: 1 T2C!  5 7 OUT  0 7 OUT
  - wait: 2ms
  - expect: {int.4.count: 0}
  - forth: 8 7 OUT
  - wait_for: {int.4.count: 1}
---
name: The 8-bit stage counts T2I while the 4-bit stage clocks Timer 3
include: board.yaml
steps:
  - at: 100us
  - set: {net.in2: 0, reg.P4CR.BP41: 0b00, reg.T2CO1: 4, reg.T3CS.CS: 0b10, reg.T3C: 1}
  - set: {reg.T2M1: 0b1101}
  - wait: 100us
  - expect: {reg.T3CP: 10}
  - set: {reg.T2C: 1}
  - repeat: {times: 7, steps: [set: {net.in2: 1}, wait: 5us, set: {net.in2: 0}, wait: 5us]}
  - expect: {timer2.count: 7, reg.T3CP: 17}
  - set: {reg.T2M1.MS: 0b00}
  - wait: 100us
  - expect: {reg.T3CP: 17}
---
name: Timer 2 counts TOG3, and passes it on as POUT
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T3CO1: 4, reg.T3CM1: 0b0110, reg.T3C: 1, reg.T2M1: 0b1110, reg.T2CO1: 1, reg.T2C: 0b1101}
  # TOG3 rises at 110 us and every 20 us, and every second rise counts.
  - at: 305us
  - expect: {timer2.count: 5}
---
name: Timer 2 counts the shift clock
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2C: 0b1001, reg.SIC1: 0b0111, reg.STB: 0}
  - wait: 100us
  - expect: {timer2.count: 8}
---
name: A burst is the divided clock while TOG2 is high
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0110, reg.T2M1: 0b0100, reg.T2CO2: 1, reg.T2CM: 0b0110, reg.T2C: 1}
  - wait_for: {net.t2o: 1}
  - expect: {time: 112us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 114us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 118us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 120us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 136us}
---
name: A burst is the divided clock while the serial data is high
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1000, reg.SIC1: 0b0110, reg.STB: 0b0100_0000}
  - at: 110us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0101, reg.T2M1: 0b0000, reg.T2C: 1}
  # The 1 lasts from 124 to 140 us.
  - wait_for: {net.t2o: 1}
  - expect: {time: 126us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 128us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 134us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 136us}
  - wait: 100us
  - expect: {net.t2o: 0}
---
name: T2O is the serial data
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0010, reg.SIC1: 0b0111, reg.STB: 0b0110_0001}
  - wait_for: {net.t2o: 0}
  - expect: {time: 102us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 106us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 114us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 130us}
---
name: Manchester sends a 1 as high then low
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0011, reg.SIC1: 0b0111, reg.STB: 0b1100_1111}
  - wait_for: {net.t2o: 1}
  - expect: {time: 102us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 104us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 106us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 108us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 112us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 114us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 116us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 120us}
---
name: Biphase flips for each bit, and in the middle of a 1
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR.BP42: 0b01, reg.T2M2: 0b0100, reg.SIC1: 0b0111, reg.STB: 0b1001_0000}
  - wait_for: {net.t2o: 1}
  - expect: {time: 102us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 104us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 106us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 110us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 114us}
  - wait_for: {net.t2o: 0}
  - expect: {time: 116us}
  - wait_for: {net.t2o: 1}
  - expect: {time: 118us}
---
name: A mode that is not modelled is a finding
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2M2: 0, reg.T2C: 1}
  - expect: {findings.not_modelled: 1}
  - set: {reg.T2M2: 0b0110}
  - expect: {findings.not_modelled: 2}
  - set: {reg.T2M2: 0b0011}
  - set: {reg.SIC2.MSM: 0, reg.SIC1.SIR: 0}
  - expect: {findings.not_modelled: 3}
  - set: {reg.T3M: 3, reg.T3C: 1}
  - expect: {findings.not_modelled: 4}
  - set: {reg.SIC2: 0b1011, reg.SIC1.SCD: 0}
  - expect: {findings.not_modelled: 5}
