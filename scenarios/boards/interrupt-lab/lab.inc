\ What the programs of the lab share.

VARIABLE R0 31 ALLOT
VARIABLE S0 19 ALLOT

0 CONSTANT LAMPS
8 CONSTANT SLOW  \ interrupts at level 2
4 CONSTANT FAST  \ interrupts at level 5

$INCLUDE delay
$INCLUDE interval-timer

\ The port reads back its pins, so a handler can flip its own lamp and leave the other alone.
: FLIP  ( mask -- )  LAMPS IN XOR LAMPS OUT ;
CODE LOW_LAMP   0001b FLIP END-CODE
CODE HIGH_LAMP  0010b FLIP END-CODE

\ Interrupts about every n milliseconds: a step is 32 crystal clocks, or 977 us.
: EVERY  ( n port -- )  >R  1- S>D 5 R> CRYSTAL_INTERVAL ;
