version: 1
based_on: ATAR090
name: ATAR092
aliases: [M44C092]
summary: 4 KB of ROM, three timers, a serial interface and a voltage monitor
rom: 4096
self_test: 1024

modules:
  timer2:
    wires: {tog3: TOG3}
  serial:
    wires: {sci: SCI, si: SI, next_bit: NEXT_BIT}
  port6:
    type: atar-port
    p0_modes: [function, output, function, input]
    p1_modes: []
    p2_modes: []
    p3_modes: [function, output, function, input]
    wires: {from0: T3O, to3: T3I}
  timer3:
    type: atar-timer3
    level: 5
    wires:
      t1out: T1OUT
      pout: POUT
      tog2: TOG2
      t3i: T3I
      so: SO
      next_bit: NEXT_BIT
      tog3: TOG3
      t3o: T3O
      sci: SCI
      si: SI

pins:
  BP60: {is: port6.p0, doc: "Input, output, or Timer 3's output T3O"}
  BP63: {is: port6.p3, doc: "Input, output, or Timer 3's input T3I"}

registers:
  P6DAT: {port: 6, is: port6.DAT, access: both, reset: 0xF, doc: "Port 6: BP60 and BP63"}
  P6CR:
    port: 6
    route: auxiliary
    is: port6.CR
    reset: 0xF
    grade: R
    doc: Port 6's modes
    fields:
      BP63: {bits: 3-2, doc: "11 input, 01 output, 10 and 00 T3I"}
      BP60: {bits: 1-0, doc: "11 input, 01 output, 10 and 00 T3O"}
  T3M:
    port: 0xB
    route: 0
    is: timer3.T3M
    reset: 0xF
    doc: Timer 3 mode
    fields:
      M: {bits: 3-0, doc: 16 less the number of the mode}
  T3CS:
    port: 0xB
    route: 1
    is: timer3.T3CS
    reset: 0xF
    doc: Timer 3 clock select
    fields:
      E: {bits: 3-2, doc: "The edge: 11 none, 10 rising, 01 falling, 00 both"}
      CS: {bits: 1-0, doc: "Counts 11 SYSCL, 10 POUT, 01 T1OUT, 00 T3I"}
  T3CM1:
    port: 0xB
    route: 2
    is: timer3.T3CM1
    reset: 0
    doc: Timer 3 compare mode 1
    fields: &compare_mode
      SM: {bits: 3, doc: Matches once only}
      TM: {bits: 2, doc: A match flips TOG3}
      RM: {bits: 1, doc: A match clears the counter}
      IM: {bits: 0, doc: A match interrupts}
  T3CM2: {port: 0xB, route: 3, is: timer3.T3CM2, reset: 0, doc: Timer 3 compare mode 2, fields: *compare_mode}
  T3CO1: {port: 0xB, route: 4, is: timer3.T3CO1, byte: true, reset: 0xFF, doc: Timer 3 compare 1}
  T3CP: {port: 0xB, route: 4, is: timer3.T3CP, access: read, byte: true, doc: Timer 3 capture}
  T3CO2: {port: 0xB, route: 5, is: timer3.T3CO2, byte: true, reset: 0xFF, doc: Timer 3 compare 2}
  T3C:
    port: 0xC
    is: timer3.T3C
    reset: 0
    doc: Timer 3 control
    fields:
      EIM: {bits: 3, doc: An edge interrupts}
      TOP: {bits: 2, doc: The output's preset}
      TS: {bits: 1, doc: Starting also flips the output}
      R: {bits: 0, doc: "1 runs, 0 stops and clears"}
  T3ST:
    port: 0xC
    is: timer3.T3ST
    access: read
    doc: Timer 3 status, which a read clears
    fields:
      ED: {bits: 2, doc: There has been an edge}
      C2: {bits: 1, doc: There has been a match 2}
      C1: {bits: 0, doc: There has been a match 1}
