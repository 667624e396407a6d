\ A 74HC595, or a chain of them. Define HC595_PORT first if it is not 0.
\   HC595_PORT  p0 is ds, p1 is shcp and p2 is stcp; `initial: 0`

$IFNDEF HC595_INC  $DEFINE HC595_INC
$IFNDEF HC595_PORT  0 CONSTANT HC595_PORT  $ENDIF

CODE (HC595!)  HC595_PORT OUT END-CODE
: (HC595_NIBBLE)  ( n -- )  4 #DO  SHL 0 ROL  DUP (HC595!)  0010b OR (HC595!)  #LOOP DROP ;

\ For a chain, shift the furthest chip's byte first, and then latch once.
: HC595_SHIFT  ( d -- )  SWAP (HC595_NIBBLE) (HC595_NIBBLE) ;
: HC595_LATCH  ( -- )    0100b (HC595!)  0 (HC595!) ;
: HC595!       ( d -- )  HC595_SHIFT HC595_LATCH ;

$ENDIF
