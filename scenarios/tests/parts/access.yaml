name: Every register has its value after a reset
include: board.yaml
steps:
  - at: 100us
  - set: {reg.CM: 0b0101, reg.T2C: 1, reg.T2CO2: 0x12, reg.P5CR: 0, reg.T3CM1: 3, reg.VMC: 5, reg.SIC2: 3}
  - reset: pin
  - expect:
      {reg.P2DAT: 0xF, reg.P2CR: 0xF, reg.SC.BOT: 1, reg.SC.OS: 3, reg.CM: 0xF, reg.P4DAT: 0xF, reg.P4CR: 0xFF,
       reg.P5DAT: 0xF, reg.P5CR: 0xFF, reg.P6CR: 0xF, reg.T2C: 0, reg.T2M1: 0xF, reg.T2M2: 0xF, reg.T2CM: 0,
       reg.T2CO1: 0xF, reg.T2CO2: 0xFF, reg.T1C1: 0xF, reg.T1C2.T1IM: 1, reg.WDC: 0xF, reg.SIC1: 0xF, reg.SIC2: 0xF,
       reg.SISC.MCL: 1, reg.SISC.SIM: 1, reg.T3M: 0xF, reg.T3CS: 0xF, reg.T3CM1: 0, reg.T3CM2: 0, reg.T3CO1: 0xFF,
       reg.T3CO2: 0xFF, reg.T3C: 0, reg.T3ST: 0, reg.VMC: 0xF, clock.syscl: 500kHz}
---
name: The address switch serves one access, and waits for its own port
include: board.yaml
steps:
  - forth: 2 8 OUT  5 Fh OUT  6 2 OUT  9 2 OUT
  - expect: {reg.VMC: 5, reg.P2CR: 6, reg.P2DAT: 9}
---
name: A byte is written low nibble first and read high nibble first
include: board.yaml
steps:
  - forth: 5 7 OUT  4 7 OUT  Ah 7 OUT   4 8 OUT  Eh 4 OUT  Bh 4 OUT
  - expect: {reg.T2CO2: 0xA4, reg.P4CR: 0xBE, reg.P4CR.BP40: 0b10, reg.P4CR.BP43: 0b10}
  - forth: 5 7 OUT  7 IN  7 IN
    leaves: [0xA, 4]
  - expect: {port.7.reads: [0xA, 4]}
  # The switch may also be set again for the second nibble.
  - forth: 3 5 AUX!  Ch 5 AUX!
  - expect: {reg.P5CR: 0xC3}
---
name: The driver reaches every register
include: board.yaml
steps:
  - forth: 1 P2DAT! 2 P4DAT! 3 P5DAT! 9 P6DAT! 1 P1DAT!  0 P2CR! AAh P4CR! 0 0 P5CR! 5 P6CR!
  - forth: Dh SC! Eh CM! 3 T1C1! 5 T1C2! Eh WDC! CWD  4 T2C! 6 T2M1! 9 T2M2! 2 T2CM! 7 T2CO1! 89h T2CO2!
  - forth: 4 T3M! Dh T3CS! 2 T3CM1! 8 T3CM2! 12h T3CO1! 34h T3CO2! 4 T3C!  56h STB! Eh SIC1! Dh SIC2! Bh SISC! 3 VMC!
  - expect:
      {reg.P1DAT: 1, reg.P2DAT: 1, reg.P4DAT: 2, reg.P5DAT: 3, reg.P6DAT: 9, reg.P2CR: 0, reg.P4CR: 0xAA, reg.P5CR: 0,
       reg.P6CR: 5, reg.SC: 0xD, reg.CM: 0xE, reg.T1C1: 3, reg.T1C2: 5, reg.WDC: 0xE, reg.T2C: 4, reg.T2M1: 6,
       reg.T2M2: 9, reg.T2CM: 2, reg.T2CO1: 7, reg.T2CO2: 0x89, reg.T3M: 4, reg.T3CS: 0xD, reg.T3CM1: 2, reg.T3CM2: 8,
       reg.T3CO1: 0x12, reg.T3CO2: 0x34, reg.T3C: 4, reg.STB: 0x56, reg.SIC1: 0xE, reg.SIC2: 0xD, reg.SISC: 0xB, reg.VMC: 3}
  - forth: P1DAT@ P2DAT@ P4DAT@ P5DAT@ P6DAT@ T3CP@ T3ST@ SRB@ SISC@ VMST@
    leaves: [7, 1, 2, 3, 0xF, 0, 0, 0, 0, 0, 1, 1]
---
name: A sequence that reaches nothing is a finding
include: board.yaml
matrix:
  line: [7 IN DROP, 6 7 OUT 1 7 OUT, Fh 8 OUT Fh Fh OUT, 1 9 OUT 9 IN 9 IN 2DROP]
steps:
  - forth: "${line}"
  - expect: {findings.register_access: 1}
---
name: The smaller parts lack Timer 3 and port 6
mcu: {part: "${part}", source: ": $RESET >RP FCh >SP 20h  1 6 OUT  1 Ch OUT ;"}
matrix: {part: [ATAR090, ATAR890, M44C090, m44c890]}
steps:
  - wait: 1ms
  - expect: {findings.unmapped_port: 2, power.supply: 5V}
