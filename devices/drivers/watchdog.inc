\ The watchdog. Define WATCHDOG_PORT first if it is not at 9.

$IFNDEF WATCHDOG_INC  $DEFINE WATCHDOG_INC
$INCLUDE registers
$IFNDEF WATCHDOG_PORT  9 CONSTANT WATCHDOG_PORT  $ENDIF

: WATCHDOG_KICK   ( -- )  Ah 1 WATCHDOG_PORT REG! ;
: WATCHDOG_START  ( -- )  0001b 0 WATCHDOG_PORT REG! ;
: WATCHDOG_STOP   ( -- )  0000b 0 WATCHDOG_PORT REG! ;
: WATCHDOG_LOCK   ( -- )  0011b 0 WATCHDOG_PORT REG! ;  \ runs until the next reset, come what may

\ True, once, after a reset that the watchdog caused.
: WATCHDOG_BIT?   ( -- )  2 WATCHDOG_PORT REG@ 0<> ;

$ENDIF
