\ Busy waits. They last at least as long as they say with a system clock of up to 2 MHz.

$IFNDEF DELAY_INC  $DEFINE DELAY_INC

: DELAY_4US  ( n -- )  #DO #LOOP ;  \ 0 counts as 16
: DELAY_MS   ( n -- )  #DO  15 #DO 0 DELAY_4US #LOOP  #LOOP ;

$ENDIF
