version: 1
name: Thermostat
description: Holds a room at a set point that is typed on a keypad, shown on an LCD and kept in an I2C EEPROM.
mcu:
  firmware: thermostat.scr
nets:
  sda: {pull: up}
  scl: {pull: up}
# For `marc4twin bounds`: the tick, and the polls that outlast an EEPROM write and the display's slowest command.
arrivals: {3: 15ms, 2: 15ms}
limits: {(EE_SELECT): 24, LCD_AWAIT: 64}
devices:
  lcd:
    type: hd44780
    pins: {rs: rs, rw: rw, e: e, d4: d4, d5: d5, d6: d6, d7: d7}
  keys:
    type: keypad
    pins: {r0: row0, r1: row1, r2: row2, r3: row3, c0: col0, c1: col1, c2: col2, c3: col3}
  room:
    type: thermal-plant
    ambient: 12C
    temperature: 19C
    time_constant: 2min  # a small box, so that there is something to watch
    pins: {heater: heater, sensor: sensor}
  store: {type: eeprom-24cxx, model: 24C02, pins: {scl: scl, sda: sda}}

  # On the chip
  lcd_data:    {type: gpio, port: 0, pins: {p0: d4, p1: d5, p2: d6, p3: d7}}
  lcd_control: {type: gpio, port: 1, open_drain: 0, initial: 0, pins: {p0: rs, p1: e, p2: rw}}
  i2c:         {type: gpio, port: 2, pull_up: 0, pins: {p0: sda, p1: scl}}
  relay:       {type: gpio, port: 3, open_drain: 0, initial: 0, pins: {p0: heater}}
  rows:        {type: gpio, port: 4, pins: {p0: row0, p1: row1, p2: row2, p3: row3}}
  columns:     {type: gpio, port: 5, outputs: 0, pins: {p0: col0, p1: col1, p2: col2, p3: col3}}
  tick:        {type: interval-timer, port: 8, level: 2}
  adc:         {type: adc, port: 10, level: 3, pins: {ch0: sensor}}
