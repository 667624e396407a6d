\ An I2C controller on a gpio, with sda on p0 and scl on p1, both open drain. It keeps p2 and p3
\ at 1. Define I2C_PORT first if it is not 0. With a 2 MHz system clock it keeps the timing rules
\ of a 400 kHz bus; a 100 kHz target needs 1 MHz or less.

$IFNDEF I2C_INC  $DEFINE I2C_INC
$IFNDEF I2C_PORT  0 CONSTANT I2C_PORT  $ENDIF

CODE (I2C!)  I2C_PORT OUT END-CODE

\ Sending a 1 lets the line go, so the same words read.
: (I2C_BIT)     ( bit -- bit' )  1100b OR  DUP (I2C!)  DUP 0010b OR (I2C!)  I2C_PORT IN  SWAP (I2C!)  1 AND ;
: (I2C_NIBBLE)  ( n -- n' )      4 #DO  SHL 0 ROL (I2C_BIT) OR  #LOOP ;
: (I2C_BYTE)    ( d -- d' )      SWAP (I2C_NIBBLE) SWAP (I2C_NIBBLE) ;

: I2C_START  ( -- )         1111b (I2C!)  1110b (I2C!)  1100b (I2C!) ;
: I2C_STOP   ( -- )         1100b (I2C!)  1110b (I2C!)  1111b (I2C!) ;
: I2C_WRITE  ( d -- )       (I2C_BYTE) 2DROP  1 (I2C_BIT) 0= ;  \ true if it is acknowledged
: I2C_READ   ( last -- d )  >R  FFh (I2C_BYTE)  R> (I2C_BIT) DROP ;  \ 1 for the last byte, else 0

\ A reset can leave a target in the middle of a byte, holding sda. This clocks it free.
: I2C_INIT   ( -- )         9 #DO  1111b (I2C!)  I2C_PORT IN SHR DROP ?LEAVE  1101b (I2C!)  #LOOP ;

$ENDIF
