\ Timer 2. Define TIMER_PORT first if it is not at 7; a second timer can use the names with REG!.

$IFNDEF TIMER_INC  $DEFINE TIMER_INC
$INCLUDE registers
$IFNDEF TIMER_PORT  7 CONSTANT TIMER_PORT  $ENDIF

0 CONSTANT T2C      1 CONSTANT T2M1     2 CONSTANT T2M2      3 CONSTANT T2CM        4 CONSTANT T2CO1
5 CONSTANT T2CO2    6 CONSTANT T2_CAPM  7 CONSTANT T2_COUNT  8 CONSTANT T2_CAPTURE  9 CONSTANT T2_STATUS

\ What T2C takes to start the timer from each clock.
0001b CONSTANT T2_ON_SYSTEM   0101b CONSTANT T2_ON_CASCADE
1001b CONSTANT T2_ON_CRYSTAL  1101b CONSTANT T2_ON_PIN

: TIMER!          ( n register -- )  TIMER_PORT REG! ;
: TIMER_START     ( clock -- )       T2C TIMER! ;
: TIMER_STOP      ( -- )             0 T2C TIMER! ;
: TIMER_COMPARE!  ( d -- )           T2CO2 TIMER_PORT REG2! ;
: TIMER_COUNT@    ( -- t )           T2_COUNT TIMER_PORT REG3@ ;
: TIMER_CAPTURE@  ( -- t )           T2_CAPTURE TIMER_PORT REG3@ ;
: TIMER_STATUS@   ( -- n )           T2_STATUS TIMER_PORT REG@ ;
: TIMER_AWAIT     ( -- )             BEGIN TIMER_STATUS@ 1 AND 0<> UNTIL ;  \ the next match

$ENDIF
