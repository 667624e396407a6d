version: 1
name: Two frames set the clock, which then keeps time with no signal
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
  # 23:57
  - repeat: {times: 1, steps: [*start, *I, *I, *I, *O, *I, *O, *I, *I, *I, *I, *O, *O, *O, *I, *I, *date]}
  # 23:58, with the first not believed yet
  - expect: {lcd.text: "--:--", lcd.signal: true}
  - repeat: {times: 1, steps: [*start, *O, *O, *O, *I, *I, *O, *I, *I, *I, *I, *O, *O, *O, *I, *I, *date]}
  - wait: 50ms
  - expect: {lcd.text: "23:58"}
  - wait: 119.9s
  - expect: {lcd.text: "23:59", lcd.signal: false}
  - wait: 100ms
  - expect: {lcd.text: "00:00"}
  - wait: 1h
  - expect: {lcd.text: "01:00", power.duty: {max: 0.2%}}
