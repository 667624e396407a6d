\ A 4 by 4 keypad on two gpio ports with their default settings. Define KEY_ROWS and KEY_COLUMNS
\ first if they are not 4 and 5. Between scans every row is low, so any key pulls its column low
\ and can wake the core. A key is 0 to 9, Ah to Dh, KEY_STAR or KEY_HASH.

$IFNDEF KEYPAD_INC  $DEFINE KEYPAD_INC
$IFNDEF KEY_ROWS     4 CONSTANT KEY_ROWS     $ENDIF
$IFNDEF KEY_COLUMNS  5 CONSTANT KEY_COLUMNS  $ENDIF

Eh CONSTANT KEY_STAR
Fh CONSTANT KEY_HASH
10h 2CONSTANT KEY_NONE

ROMCONST (KEY_LEGEND)  1 , 2 , 3 , Ah ,  4 , 5 , 6 , Bh ,  7 , 8 , 9 , Ch ,  KEY_STAR , 0 , KEY_HASH , Dh ,

2VARIABLE KEY_SEEN  \ by the last scan
2VARIABLE KEY_HELD  \ by two scans running

: KEY_INIT   ( -- )  0 KEY_ROWS OUT  KEY_NONE KEY_SEEN 2!  KEY_NONE KEY_HELD 2! ;
: KEY_DOWN?  ( -- )  KEY_COLUMNS IN Fh <> ;
: KEY_IDLE?  ( -- )  KEY_SEEN @ KEY_HELD @ AND 0<> ;  \ true once every key is surely up

\ The first key that is down, as a byte, or KEY_NONE.
: KEY_SCAN  ( -- d )
  KEY_DOWN? IF
    0 1110b  ( place rows )
    4 #DO
      DUP KEY_ROWS OUT
      KEY_COLUMNS IN NOT  DUP 0<> IF
        NIP  BEGIN SHR ?LEAVE  SWAP 1+ SWAP AGAIN  DROP
        0 KEY_ROWS OUT  DROPR  >R (KEY_LEGEND) R> DTABLE@ EXIT
      THEN
      DROP  SWAP 4 + SWAP  SET_BCF ROL
    #LOOP
    2DROP  0 KEY_ROWS OUT
  THEN
  KEY_NONE ;

\ Call it at intervals longer than the bounce, such as 16 ms. It is true once for each press.
: KEY_PRESSED?  ( -- )
  KEY_SCAN  2DUP KEY_SEEN 2@ D<> IF  KEY_SEEN 2!  0 0<> EXIT  THEN
  2DUP KEY_HELD 2@ D= IF  2DROP  0 0<> EXIT  THEN
  OVER >R  KEY_HELD 2!  R> 0= ;

: KEY@  ( -- key )  KEY_HELD 2@ NIP ;

$ENDIF
