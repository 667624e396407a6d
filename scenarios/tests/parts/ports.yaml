name: Port 1 drives after OUT and lets go after IN
include: board.yaml
steps:
  - expect: {net.bp10: z}
  - forth: 1000b P1DAT!
  - expect: {net.bp10: 0, net.bp13: 1}
  - forth: P1DAT@ DROP
  - expect: {net.bp10: z, net.bp13: z}
  - set: {net.bp10: 1, net.bp13: 0}
  - forth: P1DAT@ 1001b AND
    leaves: [1]
---
name: Port 2 has a direction for each pin, and unconnected pins read 1
include: board.yaml
steps:
  - set: {net.bp21: 0}
  - forth: 0001b P2DAT!  1110b P2CR!  P2DAT@
    leaves: [0b1101]
  - expect: {net.bp20: 1}
  - set: {net.bp21: z}
  - forth: 0 P2DAT!  P2DAT@ DROP
  - expect: {net.bp20: 0, findings.floating_input: 1}
---
name: Pulls and open drains are chosen for each pin
include: board.yaml
mcu:
  pins: {BP20: {net: bp20, open_drain: true}, BP21: {net: bp21, pull: down}, BP22: {net: bp22, pull: up, open_drain: true}}
steps:
  - expect: {net.bp20: z, net.bp21: 0, net.bp22: 1}
  - set: {reg.P2CR: 0}
  - expect: {net.bp20: z, net.bp21: 1, net.bp22: 1}
  - set: {reg.P2DAT: 0}
  - expect: {net.bp20: 0, net.bp21: 0, net.bp22: 0}
---
name: Port 5 interrupts on the edges that P5CR names
include: board.yaml
steps:
  - at: 100us
  - set: {net.bp50: 0, net.bp51: 0, net.bp52: 0, reg.P5CR: 0b00_01_10_01}
  - expect: {net.bp53: 1}
  - set: {net.bp51: 1}
  - wait: 100us
  - expect: {int.6.count: 0}
  - set: {net.bp50: 1, net.bp52: 1}
  - wait: 100us
  - expect: {int.6.count: 1, int.1.count: 1}
  - set: {net.bp50: 0, net.bp52: 0}
  - wait: 100us
  - set: {net.bp51: 0}
  - wait: 100us
  - expect: {int.6.count: 2, int.1.count: 1}
---
name: Ports 4 and 6 are outputs, and BP40 and BP43 interrupt as they fall
include: board.yaml
steps:
  - at: 100us
  - set: {net.sc: 1, net.sd: 0, reg.P4DAT: 0b0100, reg.P4CR: 0b00_10_10_00, reg.P6DAT: 0b1000, reg.P6CR: 0b01_01}
  - expect: {net.in2: 0, net.t2o: 1, net.t3o: 0, net.t3i: 1}
  - set: {net.sd: 1}
  - wait: 100us
  - expect: {int.3.count: 0}
  - set: {net.sc: 0}
  - wait: 100us
  - set: {net.sd: 0}
  - wait: 100us
  - expect: {int.3.count: 2}
