name: SM 11 changes the data as the clock rises, highest bit first
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, reg.STB: 0b0100_0001, reg.SISC: 0b1101}
  - wait: 20us
  - expect: {net.sc: 0, reg.SISC.SRDY: 1, reg.SISC.ACT: 0}
  - set: {reg.SIC1.SIR: 0}
  - expect: {reg.SISC.SRDY: 0, reg.SISC.ACT: 1}
  - wait_for: {net.sc: 1}
  - expect: {time: 122us}
  - expect: {net.sd: 0}
  - wait_for: {net.sd: 1}
  - expect: {time: 126us}
  - wait_for: {net.sd: 0}
  - expect: {time: 130us}
  - wait_for: {net.sd: 1}
  - expect: {time: 150us}
  - wait_for: {int.3.count: 1}
  - expect: {int.3.worst.time: 152us}
  - expect: {reg.SISC.ACT: 0, reg.SRB: 0b0100_0001, net.sc: 0}
---
name: SM 10 changes it as the clock falls, and IFN 0 asks for the next byte
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, reg.SIC2: 0b1101, reg.SISC: 0b1100, reg.SIC1.SIR: 0}
  - expect: {net.sc: 1}
  - set: {reg.STB: 0x00}
  - set: {reg.STB: 0xFF}
  - wait_for: {net.sc: 0}
  - expect: {time: 102us}
  - expect: {net.sd: 0}
  - wait_for: {net.sd: 1}
  - expect: {time: 134us}
  - expect: {int.3.worst.time: 100us}
  - set: {reg.STB: 1}
  - set: {reg.STB: 2}
  - expect: {findings.serial_overrun: 1}
---
name: SCS takes the clock from T1OUT, POUT or TOG2
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, reg.T1C1: 0b1001, reg.SIC1: 0b0110, reg.STB: 0}
  - wait_for: {net.sc: 1}
  - expect: {time: 116us}
  - wait_for: {net.sc: 0}
  - expect: {time: 132us}
  - set: {reg.T2CO1: 4, reg.T2M1: 0b1110, reg.T2CO2: 1, reg.T2CM: 0b0110, reg.T2C: 1, reg.SIC1.SCS: 0b01}
  - wait_for: {net.sc: 1}
  - expect: {time: 142us}
  - wait_for: {net.sc: 0}
  - expect: {time: 152us}
  # TOG2 has just fallen, and rises every 40 us.
  - set: {reg.SIC1.SCS: 0b00}
  - wait_for: {net.sc: 1}
  - expect: {time: 172us}
  - wait_for: {net.sc: 0}
  - expect: {time: 212us}
---
name: A master receives until SRB is full, and goes on when it is read
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, net.sd: 1, reg.SIC2: 0b1110, reg.SIC1.SIR: 0}
  - at: 113us
  - set: {net.sd: 0}
  - wait: 200us
  - expect: {reg.SRB: 0b1110_0000, reg.SISC.SRDY: 0, reg.SISC.ACT: 0}
  - forth: SRB@ SERIAL_AWAIT SRB@
    leaves: [0xE, 0, 0, 0]
---
name: A slave shifts on the pin SC, and holds one byte more
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, net.sc: 0, net.sd: 1, reg.SIC2: 0b1110, reg.SIC1: 0b0011}
  - repeat: {times: 10, steps: &pulse [set: {net.sc: 1}, wait: 5us, set: {net.sc: 0}, wait: 5us]}
  - set: {net.sd: 0}
  - repeat: {times: 6, steps: *pulse}
  - expect: {findings.serial_overrun: 0}
  - repeat: {times: 1, steps: *pulse}
  - expect: {findings.serial_overrun: 1}
  - forth: SRB@ SRB@
    leaves: [0xF, 0xF, 0xC, 0]
---
name: A slave sends
include: board.yaml
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, net.sc: 0, reg.SIC1: 0b0011, reg.STB: 0b0100_0000}
  - set: {net.sc: 1}
  - expect: {net.sd: 0}
  - set: {net.sc: 0}
  - set: {net.sc: 1}
  - expect: {net.sd: 1}
---
name: The 9-bit MCL mode is I2C, as a 24C02 finds
include: board.yaml
nets: {sd: {pull: up}, sc: {pull: up}}
devices:
  store: {type: eeprom-24cxx, pins: {scl: sc, sda: sd}}
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, reg.SIC2: 0b1011, reg.SISC: 0b1011}
  - forth: 0111b SIC1!  A2h MCL_SEND SISC@  MCL_STOP
    leaves: [0b100]
  - forth: 0111b SIC1!  A0h MCL_SEND SISC@  10h MCL_SEND  5Ah MCL_SEND  MCL_STOP
    leaves: [0]
  - wait: 6ms
  - expect: {store.data.0x10: 0x5A, eeprom.writes: 0}
  - forth: 0111b SIC1!  A0h MCL_SEND  10h MCL_SEND  MCL_STOP
  - forth: 0111b SIC1!  A1h MCL_SEND  1111b SISC!  1010b SIC2!  SERIAL_AWAIT  MCL_STOP  SRB@
    leaves: [5, 0xA]
  - expect: {net.sc: 1, net.sd: 1}
---
name: The 8-bit MCL mode has a START, eight clocks and a STOP
include: board.yaml
nets: {sd: {pull: up}}
steps:
  - at: 100us
  - set: {reg.P4CR: 0b01_11_11_01, reg.SIC2: 0b1001, reg.STB: 0xFF, reg.SIC1.SIR: 0}
  - set: {reg.SIC1.SIR: 1}
  - wait_for: {net.sd: 0}
  - expect: {time: 102us}
  - expect: {net.sc: 1}
  - wait_for: {net.sd: 1}
  - expect: {time: 104us}
  - wait_for: {net.sd: 0}
  - expect: {time: 138us}
  - wait_for: {net.sd: 1}
  - expect: {time: 142us}
  - expect: {net.sc: 1, reg.SISC.ACT: 0}
