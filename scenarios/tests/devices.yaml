# What needs several devices, or a driver, and that no example board shows.
version: 1
name: Three keys make a ghost, from whichever side is scanned
nets: {r0: {pull: up}, r1: {pull: up}, c0: {pull: up}, c1: {pull: up}}
devices:
  keys: {type: keypad, pins: {r0: r0, r1: r1, c0: c0, c1: c1}}
steps:
  - set: {keys.1: true, keys.2: true, keys.4: true, net.r1: 0}
  - wait: 5ms
  - expect: {net.c0: 0, net.c1: 0}
  - set: {keys.4: false, net.r1: z, net.c1: 0}
  - wait: 5ms
  - expect: {net.r0: 0, net.r1: 1}
---
version: 1
name: Diodes lay the ghost
nets: {r0: {pull: up}, r1: {pull: up}, c0: {pull: up}, c1: {pull: up}}
devices:
  keys: {type: keypad, diodes: true, pins: {r0: r0, r1: r1, c0: c0, c1: c1}}
steps:
  - set: {keys.1: true, keys.2: true, keys.4: true, net.r1: 0}
  - wait: 5ms
  - expect: {net.c0: 0, net.c1: 1}
---
version: 1
name: Two wide EEPROMs share a bus
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  2VARIABLE Read
    $DEFINE EE_WIDE  A2h 2CONSTANT EE_CHIP  $INCLUDE eeprom-24cxx
    : $RESET >RP FCh >SP S0  I2C_INIT  5Ah 12h 34h EE!  12h 34h EE@ Read 2! ;
devices:
  io: {type: gpio, pins: {p0: sda, p1: scl}}
  first: {type: eeprom-24cxx, model: 24C64, pins: {scl: scl, sda: sda}}
  second: {type: eeprom-24cxx, model: 24C64, pins: {scl: scl, sda: sda, a0: vdd}}
steps:
  - wait: 20ms
  - expect: {ram.Read: 0x5A, second.data.0x1234: "5A", first.writes: 0}
---
version: 1
name: A reset in the middle of a read does not jam the I2C bus
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  2VARIABLE Read
    $INCLUDE eeprom-24cxx
    : $RESET >RP FCh >SP S0  0 0 Read 2!  I2C_INIT  20h EE@ Read 2! ;
devices:
  io: {type: gpio, pins: {p0: sda, p1: scl}}
  store: {type: eeprom-24cxx, pins: {scl: scl, sda: sda}}
steps:
  - set: {store.data.0x20: "41"}
  - sweep: {over: 1500us, every: 23us, do: {reset: pin}}
  - wait: 5ms
  - expect: {ram.Read: 0x41, store.writes: 0, findings.i2c_timing: {min: 0}, findings.i2c_protocol: {max: 1}}
---
version: 1
name: The 93C66 driver writes and reads the last word
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  4 ARRAY Read
    $DEFINE MW_WIDE  $INCLUDE eeprom-93cxx
    : $RESET >RP FCh >SP S0  BEh EFh FFh MW!  FFh MW@ Read [2] 2! Read 2! ;
devices:
  io: {type: gpio, initial: 8, pins: {p0: di, p1: sk, p2: cs, p3: do}}
  store: {type: eeprom-93cxx, model: 93C66, pins: {cs: cs, sk: sk, di: di, do: do}}
steps:
  - wait: 20ms
  - expect: {ram.Read: "BEEF", store.data.255: "BEEF", store.write_enabled: false}
---
version: 1
name: An LCD with RW tied low is driven by waiting
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT
    $DEFINE LCD_WRITE_ONLY  $INCLUDE hd44780
    ROMCONST Greeting " Hello" , 0 ,
    : $RESET >RP FCh >SP S0  LCD_INIT  3 1 LCD_AT Greeting LCD_TYPE ;
devices:
  data: {type: gpio, port: 0, pins: {p0: d4, p1: d5, p2: d6, p3: d7}}
  control: {type: gpio, port: 1, initial: 0, pins: {p0: rs, p1: e}}
  lcd: {type: hd44780, columns: 8, pins: {rs: rs, rw: gnd, e: e, d4: d4, d5: d5, d6: d6, d7: d7}}
steps:
  - wait: 50ms
  - expect: {lcd.line2: "   Hello"}
---
version: 1
name: Both converters are read by polling, and the UART echoes
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  2VARIABLE OnChip  2VARIABLE Difference
    1 CONSTANT UART_PORT  $INCLUDE adc  $INCLUDE adc0832  $INCLUDE uart-terminal
    : $RESET
      >RP FCh >SP S0  3 ADC@ OnChip 2!  1 ADC0832_DIFFERENCE@ Difference 2!
      UART_INIT  BEGIN UART_KEY UART_EMIT AGAIN ;
devices:
  source: {type: analog-source, voltage: 1.25V, pins: {out: signal}}
  adc: {type: adc, pins: {ch3: signal}}
  spi: {type: gpio, initial: 12, pins: {p0: di, p1: clk, p2: cs, p3: do}}
  serial_adc: {type: adc0832, pins: {cs: cs, clk: clk, di: di, do: do, ch0: signal, ch1: vdd}}
  serial: {type: gpio, port: 1, pins: {p0: tx, p1: rx}}
  baud: {type: timer}
  terminal: {type: uart-terminal, pins: {rx: tx, tx: rx}}
steps:
  - wait: 2ms
  - repeat: {times: 9, steps: [{set: {terminal.send: U}}, {wait: 3001us}]}
  - expect: {ram.OnChip: 64, ram.Difference: 192, terminal.received: UUUUUUUUU}
---
version: 1
name: A timer counts an interval timer's output, and dims an LED in sleep
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT
    $INCLUDE interval-timer  $INCLUDE timer
    : $RESET
      >RP FCh >SP S0  0101b INTERVAL_CONTROL 8 REG!
      1110b T2M1 TIMER!  0 T2CO1 TIMER!  1 T2M2 TIMER!  191 TIMER_COMPARE!  T2_ON_CASCADE TIMER_START ;
devices:
  base: {type: interval-timer, pins: {out: clock}}
  pwm: {type: timer, pins: {cascade: clock, out: drive}}
  lamp: {type: led, pins: {anode: drive}}
steps:
  - wait: 100ms
  - expect: {cpu.sleeping: true, lamp.brightness: {min: 24.99%, max: 25.01%}}
---
version: 1
name: Firmware learns that the watchdog reset it
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT  VARIABLE Bitten
    $INCLUDE watchdog  $INCLUDE voltage-monitor
    : $RESET >RP FCh >SP S0  WATCHDOG_BIT? IF WATCHDOG_STOP 1 ELSE 0 THEN Bitten ! ;
devices:
  dog: {type: watchdog, timeout: 10ms}
steps:
  - wait: 9ms
  - expect: {ram.Bitten: 0}
  - wait: 1s
  - expect: {ram.Bitten: 1, dog.resets: 1, findings.watchdog_timeout: 1}
---
# 365 days are 140160 intervals of 225 s. The timer starts at the first crystal edge, 30.518 us.
version: 1
name: A 32.768 kHz timer is exact to the tick after a year
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT
    : INT2 ;
    : $RESET >RP FCh >SP S0  1 8 OUT 15 8 OUT  2 8 OUT 0 8 OUT Eh 8 OUT  3 #DO #LOOP  0 8 OUT 0111b 8 OUT ;
devices:
  tick: {type: interval-timer}
steps:
  - at: 365d
  - wait: 30517ns
  - expect: {tick.ticks: 140159, int.2.count: 140159}
  - wait: 1ns
  - expect: {tick.ticks: 140160}
  - wait: 6cy
  - expect: {int.2.count: 140160}
---
version: 1
name: The LCD driver waits long enough for a low supply when it is told of one
power: {supply: 3V}
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT
    $DEFINE LCD_LOW_SUPPLY  $INCLUDE hd44780
    : $RESET >RP FCh >SP S0  LCD_INIT  7 LCD_DIGIT ;
devices:
  data: {type: gpio, port: 0, pins: {p0: d4, p1: d5, p2: d6, p3: d7}}
  control: {type: gpio, port: 1, initial: 0, pins: {p0: rs, p1: e, p2: rw}}
  lcd: {type: hd44780, columns: 2, pins: {rs: rs, rw: rw, e: e, d4: d4, d5: d5, d6: d6, d7: d7}}
steps:
  - wait: 70ms
  - expect: {lcd.line1: "7 ", findings.total: 0}
---
version: 1
name: An LED is dim on a pull-up, and bright on an output or when a pin sinks its current
mcu:
  source: |
    VARIABLE R0 47 ALLOT  VARIABLE S0 23 ALLOT
    : INT1  0 0 OUT ;
    : INT2  Fh 0 OUT ;
    : $RESET >RP FCh >SP S0 ;
devices:
  io: {type: gpio, open_drain: 0b0101, pins: {p0: pulled, p1: pushed, p2: sunk}}
  dim: {type: led, pins: {anode: pulled}}
  bright: {type: led, pins: {anode: pushed}}
  sinking: {type: led, pins: {anode: vdd, cathode: sunk}}
steps:
  - wait: 1ms
  - expect: {dim.on: true, dim.brightness: 5%, bright.brightness: 100%, net.pulled: 1}
  - interrupt: 1
  - wait: 100ms
  - expect: {dim.brightness: 0%, bright.brightness: 0%, sinking.brightness: 100%}
  - interrupt: 2
  - wait: 100ms
  - expect: {dim.brightness: 5%, dim.flashes: 2, bright.brightness: 100%, net.pulled: 1}
---
version: 1
name: An LED brightens when start-up code drives the net that was only pulled up
nets: {lamp: {pull: up}}
devices:
  lamp: {type: led, pins: {anode: lamp}}
steps:
  - wait: 1ms
  - expect: {lamp.brightness: 5%}
  - set: {net.lamp: 1}
  - wait: 25ms
  - expect: {lamp.brightness: 100%}
---
version: 1
name: The DAC's driver sets each channel and range
mcu:
  source: |
    VARIABLE R0 31 ALLOT  VARIABLE S0 15 ALLOT
    $INCLUDE tlc5620
    : $RESET >RP FCh >SP S0  40h 1 DAC!  C0h 2 DAC_DOUBLE! ;
devices:
  io: {type: gpio, initial: 4, pins: {p0: data, p1: clk, p2: load}}
  dac: {type: tlc5620, pins: {data: data, clk: clk, load: load, dacb: b, dacc: c}}
steps:
  - wait: 5ms
  - expect: {net.b: 0.625V, net.c: 3.75V, dac.output_a: 0V, decoder.dac.binary: "10111000000"}
---
version: 1
name: Two shift registers in a chain take a byte each
mcu:
  source: |
    VARIABLE R0 31 ALLOT  VARIABLE S0 15 ALLOT
    $INCLUDE 74hc595
    : $RESET >RP FCh >SP S0  C5h HC595_SHIFT  12h HC595! ;
devices:
  io: {type: gpio, initial: 0, pins: {p0: ds, p1: shcp, p2: stcp}}
  near: {type: 74hc595, pins: {ds: ds, shcp: shcp, stcp: stcp, q7s: onward}}
  far: {type: 74hc595, pins: {ds: onward, shcp: shcp, stcp: stcp, q0: relay}}
  relay: {type: load, current: 30mA, pins: {in: relay}}
steps:
  - wait: 5ms
  - expect: {near.outputs: 0x12, far.outputs: 0xC5, relay.on: true, decoder.near.last: C5 12}
