\ The frame of a Schrader tyre sensor: 68 bits of Manchester code, highest bit first.
\
\   nibble  0  1  2 3    4 to 10  11 12     13 14        15 16
\           7  F  flags  identity pressure  temperature  CRC
\
\ The pressure is in steps of 2.5 kPa, and the temperature is in degrees above -50 C.
\ The 18th nibble only fills the last byte.
VARIABLE Frame 17 ALLOT

CODE PRESSURE     ( -- address )  Frame [11] END-CODE
CODE TEMPERATURE  ( -- address )  Frame [13] END-CODE
CODE CHECK        ( -- address )  Frame [15] END-CODE

\ The sensors of one car differ in the last nibble of their identity.
$IFNDEF WHEEL  0 CONSTANT WHEEL  $ENDIF
5Eh 2CONSTANT ID_HIGH
B0h 2CONSTANT ID_MIDDLE
A1h 2CONSTANT ID_LOW

: CRC_NIBBLE  ( d_crc n -- d_crc )  ROT XOR SWAP  4 #DO  D2* IF 7 XOR THEN  #LOOP ;

\ Over nibbles 1 to 14, with the polynomial 07h
: FRAME_CRC  ( -- d )  F0h  15 1 DO  Frame I M+ @ CRC_NIBBLE  LOOP ;
