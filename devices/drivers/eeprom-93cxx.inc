\ A 93C46 with 16-bit words; for a 93C56 or 93C66, $DEFINE MW_WIDE. A word is four nibbles on the
\ stack, the highest first, and an address is a byte. Define MW_PORT first if it is not 0.
\   MW_PORT  p0 is di, p1 is sk, p2 is cs and p3, pulled up, is do; `initial: 8`

$IFNDEF EEPROM_93CXX_INC  $DEFINE EEPROM_93CXX_INC
$IFNDEF MW_PORT  0 CONSTANT MW_PORT  $ENDIF

CODE (MW!)     MW_PORT OUT END-CODE
: (MW_END)     ( -- )  1000b (MW!) ;
: (MW_BITS)    ( n count -- n' )
  #DO  SHL 0110b ROL  DUP (MW!)  DUP 0010b OR (MW!)  (MW!)  MW_PORT IN SHL DROP 0 ADDC  #LOOP ;
: (MW_SEND)    ( n -- )  4 (MW_BITS) DROP ;
: (MW_FETCH)   ( -- n )  0 4 (MW_BITS) ;

\ The opcode comes with its start bit, in the top three bits of a nibble.
: (MW_BEGIN)   ( d_address opcode -- )
  1100b (MW!)  3 (MW_BITS) DROP
  SWAP $IFDEF MW_WIDE 4 $ELSE SHL SHL 2 $ENDIF (MW_BITS) DROP  (MW_SEND) ;

: MW_AWAIT     ( -- )  1100b (MW!)  BEGIN MW_PORT IN SHL DROP UNTIL  (MW_END) ;
: MW_ENABLE    ( -- )  F0h 1000b (MW_BEGIN) (MW_END) ;
: MW_DISABLE   ( -- )  0 0 1000b (MW_BEGIN) (MW_END) ;

: MW@  ( address -- word )  1100b (MW_BEGIN)  (MW_FETCH) (MW_FETCH) (MW_FETCH) (MW_FETCH)  (MW_END) ;

\ It waits for the write to end, and leaves writing disabled.
: MW!  ( word address -- )
  MW_ENABLE  1010b (MW_BEGIN)
  2SWAP SWAP (MW_SEND) (MW_SEND)  SWAP (MW_SEND) (MW_SEND)  (MW_END)
  MW_AWAIT  MW_DISABLE ;

$ENDIF
