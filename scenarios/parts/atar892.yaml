version: 1
based_on: ATAR092
name: ATAR892
aliases: [M44C892]
summary: An ATAR092 with a data EEPROM

modules:
  serial:
    wires: {mcl_sc: MCL_SC, mcl_sd: MCL_SD}
  eeprom:
    type: atar-eeprom
    standby_current: 0uA  # part of the chip's sleep current
    wires: {scl: MCL_SC, sda: MCL_SD}
