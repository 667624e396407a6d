\ Interval timers. Each word takes the timer's port, as a board may have several.

$IFNDEF INTERVAL_TIMER_INC  $DEFINE INTERVAL_TIMER_INC
$INCLUDE registers

0 CONSTANT INTERVAL_CONTROL
1 CONSTANT INTERVAL_SHIFT
2 CONSTANT INTERVAL_TOP
3 CONSTANT INTERVAL_COUNT

: (INTERVAL)  ( d_top shift port -- port )  >R  INTERVAL_SHIFT R@ REG!  INTERVAL_TOP R@ REG2!  R> ;

\ Both interrupt every top + 1 times 2^shift clocks, from now on. At port 8, one second is
\   0 0 15 8 CRYSTAL_INTERVAL
: CRYSTAL_INTERVAL  ( d_top shift port -- )  (INTERVAL)  0111b INTERVAL_CONTROL ROT REG! ;
: SYSTEM_INTERVAL   ( d_top shift port -- )  (INTERVAL)  0011b INTERVAL_CONTROL ROT REG! ;

: INTERVAL_STOP     ( port -- )  0 INTERVAL_CONTROL ROT REG! ;

$ENDIF
