# The kind of work that busy.yaml does, as compiled qFORTH: check sums, BCD, a table and a sort.
version: 1
name: compiled firmware
mcu:
  source: |
    VARIABLE R0 39 ALLOT  VARIABLE S0 23 ALLOT
    16 2ARRAY Buffer  2VARIABLE Crc  6 ARRAY Odometer  16 ARRAY Digits  3 ARRAY Total
    ROMCONST Shapes 3Fh , 06h , 5Bh , 4Fh , 66h , 6Dh , 7Dh , 07h , 7Fh , 6Fh , 77h , 7Ch , 39h , 5Eh , 79h , 71h ,

    : Mix  ( crc byte -- crc' )  ROT XOR <ROT XOR SWAP  D2* IF 7 XOR THEN ;
    : Check  Crc 2@  0 #DO  I Buffer INDEX 2@ Mix  2DUP 1+ I Buffer INDEX 2!  #LOOP  Crc 2! ;
    : Count  Odometer [5] Y!  SET_BCF  6 #DO [Y]@ 0 +C DAA [Y-]! #LOOP ;
    : Render  6 0 DO  Shapes I Odometer INDEX @ DTABLE@  Total TD+!  LOOP ;
    : Scatter  0 #DO  I Buffer INDEX @  I Digits INDEX !  #LOOP ;
    : Bubble  15 0 DO  I Digits INDEX 2@  2DUP > IF SWAP THEN  I Digits INDEX 2!  LOOP ;
    : Clear  Buffer 0 ERASE  Buffer [8] 0 ERASE  Odometer 6 ERASE  Total 3 ERASE  0 0 Crc 2! ;
    : $RESET  >RP FCh  >SP S0  Clear  BEGIN Check Count Render Scatter Bubble AGAIN ;
steps:
  - wait: 600000000cy
  - expect: {findings.total: 0}
