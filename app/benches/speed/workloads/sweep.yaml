# An interrupt at each of 2000 cycles of a counting loop.
version: 1
name: sweep
mcu:
  source: |
    VARIABLE R0 23 ALLOT  VARIABLE S0 19 ALLOT  3 ARRAY Total  VARIABLE Seen
    : INT5  1 Seen ! ;
    : INT0  BEGIN  DI 0 1 Total TD+! EI  0 #DO 0 #DO #LOOP #LOOP  AGAIN ;
    : $RESET  >RP FCh  >SP S0  Total 3 ERASE  0 Seen !  SWI0 ;
steps:
  - wait: 1ms
  - sweep: {over: 2000cy, do: {interrupt: 5}}
  - wait: 500ms
  - expect: {ram.Seen: 1}
