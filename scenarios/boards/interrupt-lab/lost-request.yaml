version: 1
name: A handler that outlasts its interval loses every other request
include: board.yaml
mcu: {firmware: lost-request.scr}
steps:
  - wait_for: {slow.ticks: 40}
  - wait: 1ms
  - expect: {ram.Ticks: 20, int.2.count: 20, int.2.lost: 20, findings.lost_interrupt: 20}
