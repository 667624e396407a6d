\ The on-chip converter. Define ADC_PORT first if it is not at Ah.

$IFNDEF ADC_INC  $DEFINE ADC_INC
$INCLUDE registers
$IFNDEF ADC_PORT  Ah CONSTANT ADC_PORT  $ENDIF

: (ADC_START)  ( channel control -- )  SWAP 1 ADC_PORT REG!  0 ADC_PORT REG! ;

\ Starts a conversion that interrupts when it ends.
: ADC_START    ( channel -- )    0011b (ADC_START) ;
: ADC_RESULT   ( -- d )          2 ADC_PORT REG2@ ;
: ADC_FINE     ( -- n )          3 ADC_PORT REG@ ;

\ Converts and waits, with no interrupt.
: ADC@         ( channel -- d )  0001b (ADC_START)  BEGIN 0 ADC_PORT REG@ 1 AND 0= UNTIL  ADC_RESULT ;

$ENDIF
