\ The segment LCD, for digits of two lines each. Define SEG_DATA and SEG_CONTROL first if its ports
\ are not 2 and 3.

$IFNDEF SEGMENT_LCD_INC  $DEFINE SEGMENT_LCD_INC
$INCLUDE registers
$IFNDEF SEG_DATA     2 CONSTANT SEG_DATA     $ENDIF
$IFNDEF SEG_CONTROL  3 CONSTANT SEG_CONTROL  $ENDIF

ROMCONST SEG_FONT  3Fh , 06h , 5Bh , 4Fh , 66h , 6Dh , 7Dh , 07h , 7Fh , 6Fh , 77h , 7Ch , 39h , 5Eh , 79h , 71h ,

: SEG_AT     ( d_line -- )  1 SEG_CONTROL REG2! ;
CODE SEG_LINE  ( n -- )     SEG_DATA OUT END-CODE
: SEG_SHAPE  ( d -- )       SEG_LINE SEG_LINE ;  \ bits 0 to 7 are a to g and the point
: SEG_DIGIT  ( n -- )       >R SEG_FONT R> DTABLE@ SEG_SHAPE ;

\ Blanks the display and turns it on.
: SEG_INIT   ( -- )         31 SEG_AT  0 #DO 0 0 SEG_SHAPE #LOOP  1 0 SEG_CONTROL REG! ;

$ENDIF
