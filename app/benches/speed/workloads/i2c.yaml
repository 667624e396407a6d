# Reads an EEPROM round and round, bit-banging without pause.
version: 1
name: I2C without pause
mcu:
  source: |
    VARIABLE R0 39 ALLOT  VARIABLE S0 23 ALLOT
    $INCLUDE eeprom-24cxx
    2VARIABLE Sum
    : Page  ( address -- )  EE_READ_FROM  15 #DO EE_GET Sum D+! #LOOP  EE_GET_LAST 2DROP ;
    : $RESET  >RP FCh  >SP S0  0 0 Sum 2!  BEGIN  0 #DO I 0 Page #LOOP  AGAIN ;
nets:
  sda: {pull: up}
  scl: {pull: up}
devices:
  io: {type: gpio, pins: {p0: sda, p1: scl}}
  store: {type: eeprom-24cxx, size: 256, page: 8, pins: {sda: sda, scl: scl}}
steps:
  - set: {store.data.0: "5A A5 0F F0 33 CC 69 96 01 80 7E 81 55 AA 12 ED"}
  - wait: 60000000cy
  - expect: {findings.total: 0}
