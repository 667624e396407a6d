version: 1
name: A noisy signal is read, and damaged frames are not believed
include: board.yaml

# A made-up signal. O is a second that sends a 0, and I one that sends a 1. Low bits come first.
x-signal:
  - &spike {repeat: {times: 1, steps: [set: {net.dcf: 1}, wait: 40ms, set: {net.dcf: 0}]}}
  # A 0 starts 15 ms late, and a 1 has a gap in it. A spike follows each.
  - &O
    repeat:
      times: 1
      steps: [wait: 15ms, set: {net.dcf: 1}, wait: 110ms, set: {net.dcf: 0}, wait: 335ms, *spike, wait: 500ms]
  - &I
    repeat:
      times: 1
      steps: [set: {net.dcf: 1}, wait: 168ms, set: {net.dcf: 0}, wait: 2ms, *spike, wait: 650ms, *spike, wait: 100ms]
  # Seconds 0 to 20, and then 36 to 59 of Monday, 21 December 2026
  - &start {repeat: {times: 1, steps: [repeat: {times: 18, steps: [*O]}, *I, *O, *I]}}
  - &date
    repeat:
      times: 1
      steps: [*I, *O, *O, *O, *O, *I, *I, *O, *O, *O, *I, *O, *O, *I, *O, *I, *I, *O, *O, *I, *O, *O, *O, wait: 1s]

always: {lcd.text: {not: {matches: "^(07|12:3[0-6])"}}}
steps:
  - wait: 400ms
  # 12:34
  - repeat: {times: 1, steps: [*start, *O, *O, *I, *O, *I, *I, *O, *I, *O, *I, *O, *O, *I, *O, *O, *date]}
  # 07:35, which is wrong but passes its parity checks
  - repeat: {times: 1, steps: [*start, *I, *O, *I, *O, *I, *I, *O, *O, *I, *I, *I, *O, *O, *O, *I, *date]}
  # 12:36 with bad parity
  - repeat: {times: 1, steps: [*start, *O, *I, *I, *O, *I, *I, *O, *I, *O, *I, *O, *O, *I, *O, *O, *date]}
  - wait: 50ms
  - expect: {lcd.text: "--:--"}
  # 12:37 agrees with the first
  - repeat: {times: 1, steps: [*start, *I, *I, *I, *O, *I, *I, *O, *I, *O, *I, *O, *O, *I, *O, *O, *date]}
  - wait: 50ms
  - expect: {lcd.text: "12:37"}
  # 07:38 agrees with the wrong one, which has been forgotten
  - repeat: {times: 1, steps: [*start, *O, *O, *O, *I, *I, *I, *O, *I, *I, *I, *I, *O, *O, *O, *I, *date]}
  - wait: 100ms
  - expect: {lcd.text: "12:38"}
