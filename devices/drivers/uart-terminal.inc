\ A UART in software, 8N1, paced by a `timer` on the system clock. Define UART_PORT first if it is
\ not 0, and UART_BIT, the system clocks in a bit less one, if that is not 9600 baud at 2 MHz. Keep
\ interrupts off during a character. It cannot send and receive at once.
\   UART_PORT  p0 goes to the terminal's rx, and p1 comes from its tx; a gpio's default settings

$IFNDEF UART_TERMINAL_INC  $DEFINE UART_TERMINAL_INC
$INCLUDE timer
$INCLUDE text
$IFNDEF UART_PORT  0 CONSTANT UART_PORT    $ENDIF
$IFNDEF UART_BIT   207 2CONSTANT UART_BIT  $ENDIF

: UART_INIT  ( -- )  Fh UART_PORT OUT  1100b T2M1 TIMER!  0010b T2CM TIMER!  UART_BIT TIMER_COMPARE! ;

: (UART_START)   ( -- )      T2_ON_SYSTEM TIMER_START  TIMER_STATUS@ DROP ;
: (UART_BIT!)    ( bit -- )  1110b OR  TIMER_AWAIT  UART_PORT OUT ;
: (UART_NIBBLE!) ( n -- )    4 #DO  DUP (UART_BIT!) SHR  #LOOP DROP ;
: (UART_NIBBLE@) ( -- n )    0  4 #DO  TIMER_AWAIT  UART_PORT IN SHR SHR DROP ROR  #LOOP ;

: UART_EMIT  ( d -- )
  (UART_START)  0 (UART_BIT!)  (UART_NIBBLE!) (UART_NIBBLE!)  1 (UART_BIT!)  TIMER_AWAIT TIMER_STOP ;

\ Call it some 20 to 60 us after the start bit began, as an edge's interrupt handler can. Each bit
\ is then read about as far into its own time. It returns in the stop bit.
: UART_RECEIVE  ( -- d )  (UART_START)  (UART_NIBBLE@) (UART_NIBBLE@) SWAP  TIMER_AWAIT TIMER_STOP ;

: UART_KEY    ( -- d )        BEGIN UART_PORT IN 0010b AND 0= UNTIL  UART_RECEIVE ;
: UART_DIGIT  ( n -- )        >ASCII UART_EMIT ;
: UART_TYPE   ( ROMaddr -- )  BEGIN TEXT_NEXT 2DUP D0<> WHILE UART_EMIT REPEAT  2DROP 3DROP ;
: UART_CR     ( -- )          0 Dh UART_EMIT  0 Ah UART_EMIT ;

$ENDIF
