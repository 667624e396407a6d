\ A TLC5620. Define TLC5620_PORT first if it is not 0.
\   TLC5620_PORT  p0 is data, p1 is clk and p2 is load; `initial: 4`. Leave ldac low or unconnected.

$IFNDEF TLC5620_INC  $DEFINE TLC5620_INC
$IFNDEF TLC5620_PORT  0 CONSTANT TLC5620_PORT  $ENDIF

CODE (TLC5620!)  TLC5620_PORT OUT END-CODE
\ Sends the highest bits of a nibble.
: (TLC5620_BITS)  ( n count -- )  #DO  SHL 0011b ROL  DUP (TLC5620!)  0101b AND (TLC5620!)  #LOOP DROP ;
: (TLC5620_SET)   ( d_code control -- )
  SHL 3 (TLC5620_BITS)  SWAP 4 (TLC5620_BITS) 4 (TLC5620_BITS)  0 (TLC5620!)  0100b (TLC5620!) ;

\ Channels 0 to 3 are A to D.
: DAC!         ( d_code channel -- )  SHL (TLC5620_SET) ;       \ up to the reference
: DAC_DOUBLE!  ( d_code channel -- )  SHL 1 OR (TLC5620_SET) ;  \ up to twice the reference

$ENDIF
