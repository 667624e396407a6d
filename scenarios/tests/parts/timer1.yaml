name: Timer 1 divides SUBCL by 2, 4 and 8 for Timer 2
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T2C: 0, reg.T1C1: 0b1000}
  - set: {reg.T2C: 0b0101}
  - wait: 320us
  - expect: {timer2.count: 40}
  - set: {reg.T2C: 0, reg.T1C1: 0b1001}
  - set: {reg.T2C: 0b0101}
  - wait: 320us
  - expect: {timer2.count: 20}
  - set: {reg.T2C: 0, reg.T1C1: 0b1010}
  - set: {reg.T2C: 0b0101}
  - wait: 320us
  - expect: {timer2.count: 10}
  # With T1BP 0, T1OUT is SUBCL itself.
  - set: {reg.T1C2.T1BP: 0}
  - wait: 320us
  - expect: {timer2.count: 90}
---
name: Timer 1 divides SUBCL by 16
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1011, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 164us}
  - set: {reg.T1C2.T1IM: 1}
---
name: Timer 1 divides SUBCL by 32
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1100, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 228us}
  - set: {reg.T1C2.T1IM: 1}
---
name: Timer 1 divides SUBCL by 256
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1101, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 1124us}
  - set: {reg.T1C2.T1IM: 1}
---
name: Timer 1 divides SUBCL by 2048
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1110, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 8292us}
  - set: {reg.T1C2.T1IM: 1}
---
name: Timer 1 divides SUBCL by 16384
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1111, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 65636us}
  - set: {reg.T1C2.T1IM: 1}
---
name: Timer 1 counts SYSCL, and runs on unless T1RM restarts it
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1111, reg.T1C2: 0b0101}
  - wait: 100us
  - set: {reg.T1C1: 0b0101, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 612us}
---
name: Timer 1 on the watch crystal does not drift
include: board.yaml
steps:
  - at: 100us
  - set: {reg.SC.OS: 0, reg.T1C1: 0b1111, reg.T1C2.T1IM: 0}
  - at: 1h
  - wait: 1ms
  - expect: {int.2.count: 7200}
---
name: The watchdog bites after 512 periods of SUBCL
include: board.yaml
steps:
  - at: 100us
  - set: {reg.WDC: 0b1000}
  - wait_for: {findings.watchdog_timeout: 1}
  - expect: {time: 2148us, reg.WDC: 0xF}
---
name: The watchdog bites after 2048 periods of SUBCL
include: board.yaml
steps:
  - at: 100us
  - set: {reg.WDC: 0b1001}
  - wait_for: {findings.watchdog_timeout: 1}
  - expect: {time: 8292us, reg.WDC: 0xF}
---
name: The watchdog bites after 16384 periods of SUBCL
include: board.yaml
steps:
  - at: 100us
  - set: {reg.WDC: 0b1010}
  - wait_for: {findings.watchdog_timeout: 1}
  - expect: {time: 65636us, reg.WDC: 0xF}
---
name: The watchdog bites after 131072 periods of SUBCL
include: board.yaml
steps:
  - at: 100us
  - set: {reg.WDC: 0b1011}
  - wait_for: {findings.watchdog_timeout: 1}
  - expect: {time: 524388us, reg.WDC: 0xF}
---
name: A read of CWD clears the watchdog, and WDL locks it
include: board.yaml
steps:
  - at: 100us
  - set: {reg.WDC: 0b0100}
  - repeat: {times: 5, steps: [wait: 1.5ms, forth: CWD]}
  - forth: 1111b WDC!
  - expect: {reg.WDC: 0b0100, findings.watchdog_timeout: 0}
  - wait: 2.1ms
  - expect: {findings.watchdog_timeout: 1}
---
name: T1RM does not restart Timer 1 while the watchdog runs
include: board.yaml
steps:
  - at: 100us
  - set: {reg.T1C1: 0b1101, reg.WDC: 0b1011}
  - wait: 500us
  - set: {reg.T1C1: 0b1101, reg.T1C2.T1IM: 0}
  - wait_for: {int.2.count: 1}
  - expect: {int.2.worst.time: 1124us}
