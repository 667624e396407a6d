# Files as the first release stored them. Every later release must open them, so never change them.
version: 1
mcu: {firmware: counter.hex}
nets: {sda: {pull: up}, scl: {pull: up}}
responses: {period: {from: int.3.count, to: int.3.count}}
devices:
  io: {type: gpio, port: 0, pins: {p0: sda, p1: scl}}
  ticker: {type: interval-timer, port: 8, level: 3}
  adc: {type: adc, port: 9}
  timer: {type: timer, port: 7}
  glass: {type: segment-lcd, port: 2, control_port: 3}
  monitor: {type: voltage-monitor, port: 11}
  dog: {type: watchdog, port: 12}
  outside: {type: ext-memory, port: 15}
  store: {type: eeprom-24cxx, size: 128, page: 8, image: store.hex, pins: {sda: sda, scl: scl}}
  words: {type: eeprom-93cxx}
  lcd: {type: hd44780}
  serial_adc: {type: adc0832}
  term: {type: uart-terminal}
  keys: {type: keypad}
  knob: {type: button}
  lamp: {type: led}
  horn: {type: buzzer}
  wave: {type: analog-source}
  room: {type: thermal-plant}
