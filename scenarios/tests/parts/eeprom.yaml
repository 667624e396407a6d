name: A row is written at the STOP, and nothing is acknowledged for 10 ms
include: board.yaml
steps:
  - forth: 12h 34h 0 5 EEPROM!
  - expect: {eeprom.busy: true, eeprom.data.5: 0}
  - forth: 0111b SIC1!  2Bh MCL_SEND SISC@ MCL_STOP
    leaves: [0b100]
  - wait: 9ms
  - expect: {eeprom.busy: true}
  - wait: 1ms
  - expect: {eeprom.data.5: 0x1234}
  - forth: 56h 78h 0 6 EEPROM!  0 6 EEPROM@
    leaves: [5, 6, 7, 8]
---
name: Command 100 writes the high byte first, and one byte may be enough
include: board.yaml
steps:
  - set: {eeprom.data.1: 0x1122, eeprom.data.2: 0x3344}
  - forth: 0 Ch EEPROM_BEGIN  ABh MCL_SEND CDh MCL_SEND MCL_STOP  12h EEPROM_BEGIN  EFh MCL_SEND MCL_STOP
  - wait: 11ms
  - expect: {eeprom.data.1: 0xABCD, eeprom.data.2: 0x33EF}
---
name: Reads go up from the low byte or down from the high one, and wrap
include: board.yaml
steps:
  - set: {eeprom.data.0: 0x1234, eeprom.data.31: 0x5678}
  - forth: FBh EEPROM_BEGIN  1010b SIC2! SERIAL_AWAIT  SRB@ SERIAL_AWAIT  0111b SISC!  SRB@ SERIAL_AWAIT MCL_STOP SRB@
    leaves: [7, 8, 5, 6, 3, 4]
  - forth: 0 5 EEPROM_BEGIN  1010b SIC2! SERIAL_AWAIT  SRB@ SERIAL_AWAIT  0111b SISC!  SRB@ SERIAL_AWAIT MCL_STOP SRB@
    leaves: [1, 2, 3, 4, 5, 6]
---
name: An unknown command and a third byte are refused
include: board.yaml
steps:
  - forth: 1011b SIC2! 0011b SISC!  0111b SIC1!  0 7 MCL_SEND SISC@ MCL_STOP
    leaves: [0b100]
  - forth: 0 2 EEPROM_BEGIN  11h MCL_SEND 22h MCL_SEND 33h MCL_SEND SISC@ MCL_STOP
    leaves: [0b100]
  - expect: {findings.eeprom_command: 2}
---
name: Rows outlast a power cut, but not one during their write
include: board.yaml
steps:
  - set: {eeprom.data.3: 0xBEEF}
  - forth: 12h 34h 0 4 EEPROM!
  - power: off
  - power: on
  - expect: {eeprom.data.3: 0xBEEF, eeprom.data.4: {not: 0x1234}, findings.eeprom_write_cut: 1}
---
name: A user's device keeps its name
include: board.yaml
devices:
  eeprom: {type: eeprom-24cxx}
  reg: {type: button}
steps:
  - expect: {eeprom.data.0: 0xFF, mcu_eeprom.data.0: 0, reg.pressed: false}
