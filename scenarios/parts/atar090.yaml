# The smallest of the family, which the others are based on. docs/parts.md describes this format.
# Grades: D is documented in a data sheet, R is seen in a real ROM, and U, the default, is unverified.
version: 1
name: ATAR090
aliases: [M44C090]
summary: 2 KB of ROM, Timers 1 and 2, a serial interface and a voltage monitor
rom: 2048
supply: 5V

modules:
  clock:
    type: atar-clock
    oscillators: {rc1: 3.8MHz, rc2: 2MHz, xtal: 4MHz, external: 2MHz}
    min_supply: 1.8V
    max_supply: 6.5V
    wires: {subcl: SUBCL}
  port1:
    type: atar-port
    p0_modes: [by_access]
    p1_modes: []
    p2_modes: []
    p3_modes: [by_access]
  port2:
    type: atar-port
  port4:
    type: atar-port
    p0_modes: [falling, function, output, input]
    p1_modes: [other_function, function, output, input]
    p2_modes: [function, function, output, input]
    p3_modes: [falling, function, output, input]
    p0_level: 3
    p3_level: 3
    wires: {from0: SC_OUT, to0: SC_IN, to1: VMI, other1: T2I, from2: T2O, from3: SD_OUT, to3: SD_IN}
  port5:
    type: atar-port
    p0_modes: [output, rising, falling, input]
    p1_modes: [output, rising, falling, input]
    p2_modes: [output, rising, falling, input]
    p3_modes: [output, rising, falling, input]
    p0_level: 6
    p1_level: 6
    p2_level: 1
    p3_level: 1
  timer1:
    type: atar-timer1
    level: 2
    wires: {subcl: SUBCL, t1out: T1OUT}
  timer2:
    type: atar-timer2
    level: 4
    wires: {t1out: T1OUT, t2i: T2I, scl: SCL, so: SO, stop_mode: MSM, pout: POUT, tog2: TOG2, t2o: T2O}
  serial:
    type: atar-serial
    level: 3
    wires:
      t1out: T1OUT
      pout: POUT
      tog2: TOG2
      sc_in: SC_IN
      sc_out: SC_OUT
      sd_in: SD_IN
      sd_out: SD_OUT
      scl: SCL
      so: SO
      stop_mode: MSM
  monitor:
    type: atar-voltage-monitor
    level: 7
    wires: {vmi: VMI}

pins:
  OSC1: {is: clock.osc1, doc: "An external clock, if it comes from another device"}
  BP10: {is: port1.p0, doc: An output after OUT and an input after IN}
  BP13: {is: port1.p3, doc: An output after OUT and an input after IN}
  BP20: {is: port2.p0, doc: Input or output}
  BP21: {is: port2.p1, doc: Input or output}
  BP22: {is: port2.p2, doc: Input or output}
  BP23: {is: port2.p3, doc: Input or output}
  BP40: {is: port4.p0, doc: "Input, output, the serial clock SC, or interrupt 3"}
  BP41: {is: port4.p1, doc: "Input, output, the monitor's input VMI, or Timer 2's input T2I"}
  BP42: {is: port4.p2, doc: "Input, output, or Timer 2's output T2O"}
  BP43: {is: port4.p3, doc: "Input, output, the serial data SD, or interrupt 3"}
  BP50: {is: port5.p0, doc: "Input, output, or interrupt 6"}
  BP51: {is: port5.p1, doc: "Input, output, or interrupt 6"}
  BP52: {is: port5.p2, doc: "Input, output, or interrupt 1"}
  BP53: {is: port5.p3, doc: "Input, output, or interrupt 1"}

registers:
  P1DAT: {port: 1, is: port1.DAT, access: both, doc: "Port 1: BP10 and BP13"}
  P2DAT: {port: 2, is: port2.DAT, access: both, reset: 0xF, doc: Port 2}
  P2CR:
    port: 2
    route: auxiliary
    is: port2.CR
    reset: 0xF
    doc: Port 2's directions
    fields:
      BP23: {bits: 3, doc: &direction "1 input, 0 output"}
      BP22: {bits: 2, doc: *direction}
      BP21: {bits: 1, doc: *direction}
      BP20: {bits: 0, doc: *direction}
  SC:
    port: 3
    is: clock.SC
    reset: 0xF
    doc: System configuration
    fields:
      BOT: {bits: 3, doc: "The brown-out level: 1 is 1.7 V, 0 is 2.0 V"}
      OS: {bits: 1-0, doc: "11 external clock, 10 fast crystal, 01 RC oscillator 2, 00 watch crystal"}
  CWD: {port: 3, is: timer1.CWD, access: read, doc: A read clears the watchdog}
  CM:
    port: 3
    route: auxiliary
    is: clock.CM
    reset: 0xF
    grade: R
    doc: Clock management
    fields:
      NSTOP: {bits: 3, doc: "0 stops the peripherals' clock in sleep"}
      CCS: {bits: 2, doc: "1 RC oscillator 1, 0 the source that OS picks"}
      CSS: {bits: 1-0, doc: "SYSCL is the source over 16 (00), 8 (11), 4 (10) or 2 (01)"}
  P4DAT: {port: 4, is: port4.DAT, access: both, reset: 0xF, doc: Port 4}
  P4CR:
    port: 4
    route: auxiliary
    is: port4.CR
    byte: true
    reset: 0xFF
    grade: R
    doc: Port 4's modes
    fields:
      BP43: {bits: 7-6, doc: "11 input, 10 output, 01 SD, 00 interrupt on a falling edge"}
      BP42: {bits: 5-4, doc: "11 input, 10 output, 01 and 00 T2O"}
      BP41: {bits: 3-2, doc: "11 input, 10 output, 01 VMI, 00 T2I"}
      BP40: {bits: 1-0, doc: "11 input, 10 output, 01 SC, 00 interrupt on a falling edge"}
  P5DAT: {port: 5, is: port5.DAT, access: both, reset: 0xF, doc: Port 5}
  P5CR:
    port: 5
    route: auxiliary
    is: port5.CR
    byte: true
    reset: 0xFF
    doc: Port 5's modes
    fields:
      BP53: {bits: 7-6, doc: &edges "11 input, 10 interrupt on a falling edge, 01 on a rising edge, 00 output"}
      BP52: {bits: 5-4, doc: *edges}
      BP51: {bits: 3-2, doc: *edges}
      BP50: {bits: 1-0, doc: *edges}
  T2C:
    port: 7
    route: 0
    is: timer2.T2C
    reset: 0
    grade: D
    doc: Timer 2 control
    fields:
      CS: {bits: 3-2, grade: D, doc: "Counts 00 SYSCL, 01 T1OUT, 10 the shift clock, 11 TOG3"}
      TS: {bits: 1, grade: D, doc: Starting also flips the output}
      R: {bits: 0, grade: D, doc: "1 runs, 0 stops and clears"}
  T2M1:
    port: 7
    route: 1
    is: timer2.T2M1
    reset: 0xF
    grade: D
    doc: Timer 2 mode 1
    fields:
      D: {bits: 3-2, grade: D, doc: "Divides by 1 (11), 2 (10), 3 (01) or 4 (00)"}
      MS:
        bits: 1-0
        grade: D
        doc: 11 one 12-bit counter, 10 prescaled, 01 two stages apart, 00 the 8-bit stage alone
  T2M2:
    port: 7
    route: 2
    is: timer2.T2M2
    reset: 0xF
    doc: Timer 2 mode 2
    fields:
      TOP: {bits: 3, grade: D, doc: The output's preset}
      OS:
        bits: 2-0
        doc: 111 toggle, 110 burst by TOG2, 101 burst by data, 100 biphase, 011 Manchester, 010 data, 001 PWM
  T2CM:
    port: 7
    route: 3
    is: timer2.T2CM
    reset: 0
    grade: D
    doc: Timer 2 compare mode
    fields:
      OTM: {bits: 3, grade: D, doc: An overflow flips TOG2}
      CTM: {bits: 2, grade: D, doc: A match flips TOG2}
      RM: {bits: 1, grade: D, doc: A match clears the counter}
      IM: {bits: 0, grade: D, doc: "Interrupts at an overflow with OTM, and else at a match"}
  T2CO1: {port: 7, route: 4, is: timer2.T2CO1, reset: 0xF, grade: D, doc: "Timer 2 compare, 4-bit stage"}
  T2CO2: {port: 7, route: 5, is: timer2.T2CO2, byte: true, reset: 0xFF, doc: "Timer 2 compare, 8-bit stage"}
  T1C1:
    port: 7
    route: 8
    is: timer1.T1C1
    reset: 0xF
    doc: Timer 1 control 1
    fields:
      T1RM: {bits: 3, doc: "Writing 1 restarts the timer, unless the watchdog runs"}
      T1C: {bits: 2-0, doc: "Divides by 2, 4, 8, 16, 32, 256, 2048 or 16384"}
  T1C2:
    port: 7
    route: 9
    is: timer1.T1C2
    reset: 0xF
    doc: Timer 1 control 2
    fields:
      T1BP: {bits: 2, doc: "T1OUT is 1 the divider's output, 0 SUBCL"}
      T1CS: {bits: 1, doc: "Counts 1 SUBCL, 0 SYSCL"}
      T1IM: {bits: 0, doc: 0 interrupts}
  WDC:
    port: 7
    route: 0xA
    is: timer1.WDC
    reset: 0xF
    doc: Watchdog control
    fields:
      WDL: {bits: 3, doc: "0 runs it, locked until a reset"}
      WDR: {bits: 2, doc: 0 runs it}
      WDT: {bits: 1-0, doc: "512, 2048, 16384 or 131072 periods of SUBCL"}
  ASW: {port: 8, is: switch, grade: R, doc: Leads the next access to a port to its auxiliary register}
  STB: {port: 9, is: serial.STB, byte: true, doc: Serial transmit buffer}
  SRB: {port: 9, is: serial.SRB, access: read, byte: true, doc: Serial receive buffer}
  SIC1:
    port: 9
    route: auxiliary
    is: serial.SIC1
    reset: 0xF
    grade: R
    doc: Serial control 1
    fields:
      SIR: {bits: 3, grade: R, doc: "0 runs; in an MCL mode 0 makes a START and 1 a STOP"}
      SCD: {bits: 2, doc: 1 makes the clock an output}
      SCS: {bits: 1-0, doc: "The clock is half of 11 SYSCL, 10 T1OUT, 01 POUT, 00 TOG2"}
  SISC:
    port: 0xA
    is: serial.SISC
    reset: 0xF
    grade: R
    doc: Serial status and control, as it is written
    fields:
      MCL: {bits: 3, doc: 0 joins the data EEPROM}
      RACK: {bits: 2, doc: The acknowledge bit to send}
      SIM: {bits: 1, doc: 0 interrupts}
      IFN: {bits: 0, doc: "Interrupts 1 at a frame's end, 0 as SRDY falls"}
  SISC_read:
    name: SISC
    port: 0xA
    is: serial.STATUS
    access: read
    grade: R
    doc: Serial status and control, as it is read
    fields:
      TACK: {bits: 2, doc: The acknowledge bit received}
      ACT: {bits: 1, doc: "A frame, START or STOP is under way"}
      SRDY: {bits: 0, doc: "STB holds a byte to send, or SRB has room"}
  SIC2:
    port: 0xA
    route: auxiliary
    is: serial.SIC2
    reset: 0xF
    grade: R
    doc: Serial control 2
    fields:
      MSM: {bits: 3, doc: "0 is the modulator's stop mode, which is not modelled"}
      SM: {bits: 2-1, doc: "11 changes on a rising edge, 10 on a falling edge, 01 9-bit MCL, 00 8-bit MCL"}
      SDD: {bits: 0, doc: "1 transmits, 0 receives"}
  VMC:
    port: 0xF
    is: monitor.VMC
    reset: 0xF
    doc: Voltage monitor control
    fields:
      VM: {bits: 3-1, doc: "111 off; the supply at 011 3.0 V, 010 2.6 V, 001 2.2 V; VMI 110 falling, 100 rising"}
      VIM: {bits: 0, doc: 0 interrupts}
  VMST:
    port: 0xF
    is: monitor.VMST
    access: read
    doc: Voltage monitor status
    fields:
      VINT: {bits: 1, doc: The level has been crossed since the last read}
      VMS: {bits: 0, doc: The voltage is above the level}
