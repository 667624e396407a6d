version: 1
name: Data logger
description: Logs two ADC0832 channels each second to a ring in a 24C02 that survives power cuts; type d in the terminal for a dump.
mcu:
  firmware: logger.scr
nets:
  sda: {pull: up}
  scl: {pull: up}
# For `marc4twin bounds`: a character and the tick; the polls that outlast a bit and an EEPROM write; the ring's size.
arrivals: {5: 1ms, 2: 1s}
limits: {TIMER_AWAIT: 12, (EE_SELECT): 24, DUMP: 32, FIND_END: 32}
devices:
  terminal:  {type: uart-terminal, baud: 9600, frame: 8N1, pins: {rx: tx, tx: rx}}
  level:     {type: analog-source, voltage: 2.5V, pins: {out: level}}
  wave:      {type: analog-source, file: measurements.csv, repeat: true, step: 100ms, pins: {out: wave}}
  converter: {type: adc0832, pins: {cs: adc_cs, clk: adc_clk, di: adc_di, do: adc_do, ch0: level, ch1: wave}}
  store:     {type: eeprom-24cxx, model: 24C02, pins: {scl: scl, sda: sda}}

  # On the chip
  spi:
    type: gpio
    port: 0
    outputs: 0b0111
    open_drain: 0
    initial: 12
    pins: {p0: adc_di, p1: adc_clk, p2: adc_cs, p3: adc_do}
  i2c:    {type: gpio, port: 2, pull_up: 0, pins: {p0: sda, p1: scl}}
  serial: {type: gpio, port: 4, control_port: 5, level: 5, pins: {p0: tx, p1: rx}}
  baud:   {type: timer, port: 7}
  tick:   {type: interval-timer, port: 8, level: 2}
