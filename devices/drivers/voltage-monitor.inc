\ The voltage monitor. Define MONITOR_PORT first if it is not at Bh.

$IFNDEF VOLTAGE_MONITOR_INC  $DEFINE VOLTAGE_MONITOR_INC
$INCLUDE registers
$IFNDEF MONITOR_PORT  Bh CONSTANT MONITOR_PORT  $ENDIF

: MONITOR_ARM      ( -- )    1 0 MONITOR_PORT REG! ;  \ interrupt on a low supply
: MONITOR_DISARM   ( -- )    0 0 MONITOR_PORT REG! ;
: MONITOR_STATUS@  ( -- n )  1 MONITOR_PORT REG@ ;    \ bit 0: low; bit 1: there was a brown-out
: SUPPLY_LOW?      ( -- )    MONITOR_STATUS@ 1 AND 0<> ;

$ENDIF
