version: 1
based_on: ATAR090
name: ATAR890
aliases: [M44C890]
summary: An ATAR090 with a data EEPROM

modules:
  serial:
    wires: {mcl_sc: MCL_SC, mcl_sd: MCL_SD}
  eeprom:
    type: atar-eeprom
    standby_current: 0uA  # part of the chip's sleep current
    wires: {scl: MCL_SC, sda: MCL_SD}
