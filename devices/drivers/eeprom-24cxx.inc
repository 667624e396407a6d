\ A 24Cxx on the bus of i2c.inc. Define EE_CHIP first if its bus address, shifted left, is not A0h.
\ An address is one byte. For a 24C32 or larger, $DEFINE EE_WIDE and it is two, the high one first.
\ Each access waits for the chip to answer, which it does once its last write has ended.

$IFNDEF EEPROM_24CXX_INC  $DEFINE EEPROM_24CXX_INC
$INCLUDE i2c
$IFNDEF EE_CHIP  A0h 2CONSTANT EE_CHIP  $ENDIF

: (EE_SELECT)  ( -- )  BEGIN I2C_START EE_CHIP I2C_WRITE UNTIL ;

\ A page write is EE_WRITE_FROM, EE_PUT for each byte, and EE_END.
: EE_WRITE_FROM  ( address -- )  (EE_SELECT)  $IFDEF EE_WIDE 2SWAP I2C_WRITE $ENDIF  I2C_WRITE ;
CODE EE_PUT      ( d -- )        I2C_WRITE END-CODE
CODE EE_END      ( -- )          I2C_STOP END-CODE
: EE_AWAIT       ( -- )          (EE_SELECT) I2C_STOP ;

\ A read is EE_READ_FROM, EE_GET for each byte but the last, and EE_GET_LAST.
: EE_READ_FROM   ( address -- )  EE_WRITE_FROM  I2C_START EE_CHIP 1 OR I2C_WRITE ;
: EE_GET         ( -- d )        0 I2C_READ ;
: EE_GET_LAST    ( -- d )        1 I2C_READ I2C_STOP ;

: EE!            ( d address -- )  EE_WRITE_FROM EE_PUT EE_END ;
: EE@            ( address -- d )  EE_READ_FROM EE_GET_LAST ;

$ENDIF
