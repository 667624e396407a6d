version: 1
name: A change to summer time takes two frames
include: board.yaml

# A made-up signal. O is a second that sends a 0, and I one that sends a 1. Low bits come first.
x-signal:
  - &O {repeat: {times: 1, steps: [set: {net.dcf: 1}, wait: 100ms, set: {net.dcf: 0}, wait: 900ms]}}
  - &I {repeat: {times: 1, steps: [set: {net.dcf: 1}, wait: 200ms, set: {net.dcf: 0}, wait: 800ms]}}
  # Seconds 0 to 20, and then 36 to 59 of Monday, 21 December 2026
  - &start {repeat: {times: 1, steps: [repeat: {times: 18, steps: [*O]}, *I, *O, *I]}}
  - &date
    repeat:
      times: 1
      steps: [*I, *O, *O, *O, *O, *I, *I, *O, *O, *O, *I, *O, *O, *I, *O, *I, *I, *O, *O, *I, *O, *O, *O, wait: 1s]

steps:
  - wait: 400ms
  # 01:58
  - repeat: {times: 1, steps: [*start, *O, *O, *O, *I, *I, *O, *I, *I, *I, *O, *O, *O, *O, *O, *I, *date]}
  # 01:59
  - repeat: {times: 1, steps: [*start, *I, *O, *O, *I, *I, *O, *I, *O, *I, *O, *O, *O, *O, *O, *I, *date]}
  # 03:00
  - repeat: {times: 1, steps: [*start, *O, *O, *O, *O, *O, *O, *O, *O, *I, *I, *O, *O, *O, *O, *O, *date]}
  - repeat: {times: 1, steps: [*start]}
  - expect: {lcd.text: "02:00"}
  # The rest of 03:01
  - repeat: {times: 1, steps: [*I, *O, *O, *O, *O, *O, *O, *I, *I, *I, *O, *O, *O, *O, *O, *date]}
  - wait: 50ms
  - expect: {lcd.text: "03:01"}
