\ Tables and strings in ROM. A string ends with a zero:  ROMCONST Greeting " Hello" , 0 ,

$IFNDEF TEXT_INC  $DEFINE TEXT_INC

: ROM+       ( ROMaddr d -- ROMaddr' )   D+ IF ROT 1+ <ROT THEN ;
: TEXT_NEXT  ( ROMaddr -- ROMaddr+1 d )  3>R  3R@ 0 1 ROM+  3R> ROMByte@ ;
CODE >ASCII  ( digit -- d )              3 SWAP END-CODE

$ENDIF
