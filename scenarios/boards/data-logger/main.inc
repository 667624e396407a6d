\ Sampling, and the terminal.
\   INT5  a start bit: receive a character
\   INT2  each second: log a record
\   INT1  asked for by INT5: dump the log. It is below INT2, so it never starts during a write.

4 CONSTANT UART_PORT
5 CONSTANT UART_CONTROL
8 CONSTANT TICK

$INCLUDE adc0832
$INCLUDE gpio
$INCLUDE interval-timer
$INCLUDE uart-terminal

32 2CONSTANT RECORDS
64h 2CONSTANT LETTER_D
2Ch 2CONSTANT COMMA

ROMCONST Heading$  " n,ch0,ch1" , 0 ,
ROMCONST Ending$   " end" , 0 ,

: .DECIMAL  ( d -- )  D->BCD  ROT UART_DIGIT  SWAP UART_DIGIT  UART_DIGIT ;

: .RECORD  ( -- )
  Number 2@ .DECIMAL  COMMA UART_EMIT  Channel0 2@ .DECIMAL  COMMA UART_EMIT  Channel1 2@ .DECIMAL  UART_CR ;

: DUMP  ( -- )
  Heading$ UART_TYPE UART_CR
  Next 2@ RECORDS D-
  BEGIN  2DUP FETCH? IF .RECORD THEN  1 M+  2DUP Next 2@ D= UNTIL  2DROP
  Ending$ UART_TYPE UART_CR ;

: LISTEN  ( -- )  0010b GPIO_FALLING UART_CONTROL REG! ;
: IGNORE  ( -- )  0 GPIO_FALLING UART_CONTROL REG! ;

\ A dump takes less than a second, so a tick that waits for it is late but not lost.
: INT1  DI IGNORE DUMP LISTEN ;

\ LISTEN comes last, as the next start bit may be close. It is not left to INT1, whose request can be lost.
: INT5  IGNORE  UART_RECEIVE LETTER_D D= IF SWI1 THEN  LISTEN ;

\ The converter's clock must not pause, so a character that starts just then is misread.
: INT2
  DI 0 ADC0832@ Channel0 2!  1 ADC0832@ Channel1 2! EI
  APPEND  1 Next M+! ;

: $RESET
  >RP FCh  >SP S0
  UART_INIT  I2C_INIT  FIND_END
  0 0 15 TICK CRYSTAL_INTERVAL  LISTEN ;
