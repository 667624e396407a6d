\ The words that are not instructions. glossary.txt describes each one.
\ A name in parentheses serves the compiler and is not part of the language.

: $AUTOSLEEP  Again: NOP SLEEP SET_BCF SBRA Again ;;

\ Flags and control
CODE CLR_BCF  0 ADD END-CODE
CODE EI       1 CCR! END-CODE
CODE -?LEAVE  TOG_BF ?LEAVE END-CODE
CODE LEAVE    SET_BCF ?LEAVE END-CODE
: EXECUTE     3>R ;
\ The request is sampled during the NOP, so the handler runs before the next word.
CODE SWI0  0 1 SWI NOP END-CODE
CODE SWI1  0 2 SWI NOP END-CODE
CODE SWI2  0 4 SWI NOP END-CODE
CODE SWI3  0 8 SWI NOP END-CODE
CODE SWI4  1 0 SWI NOP END-CODE
CODE SWI5  2 0 SWI NOP END-CODE
CODE SWI6  4 0 SWI NOP END-CODE
CODE SWI7  8 0 SWI NOP END-CODE

\ The stacks
CODE R>     R@ DROPR END-CODE
CODE 2R>    2R@ DROPR END-CODE
CODE 3R>    3R@ DROPR END-CODE
CODE <ROT   ROT ROT END-CODE
CODE NIP    SWAP DROP END-CODE
CODE TUCK   SWAP OVER END-CODE
CODE D>S    NIP END-CODE
CODE S>D    0 SWAP END-CODE
CODE 2DROP  DROP DROP END-CODE
CODE 3DROP  2DROP DROP END-CODE
CODE 2DUP   OVER OVER END-CODE
CODE 3DUP   3>R 3R@ 3R> END-CODE
CODE 2NIP   ROT DROP ROT DROP END-CODE
CODE J      2R> R@ <ROT 2>R END-CODE
CODE ?DUP   DUP OR BRA Zero  DUP  Zero: [ E 1 ] END-CODE
: 2SWAP     ROT >R ROT R> ;
: 2OVER     ROT 3>R R@ OVER 3R@ DROP ROT R> ;
: 2TUCK     3>R 2R@ ROT 3R> ;
: 2ROT      2>R 2SWAP 2R> 2SWAP ;
: 2<ROT     2SWAP 2>R 2SWAP 2R> ;

\ SP@ gives the address of x, so item x lies x + 1 lower. Y is left pointing at it.
: PICK  NOT SP@ ROT ADD SWAP Fh ADDC SWAP Y! [Y]@ ;

\ With the picked item on top, all the others are in RAM below SP, where no interrupt disturbs them.
: ROLL
  DUP 1+ >R PICK
  Next: [+Y]@ [Y-]@ DROP [Y]! [+Y]@ DROP  DECR BRA Next
  DROPR NIP ;

: DEPTH  SP@ NIP (S0-LOW) SUB DEC ;

\ Inside a word RP/4 counts the entries below the word's own.
CODE (ENTRIES)  RP@ SHR SHR SWAP SHL SHL OR END-CODE
: RDEPTH  (ENTRIES) ;
: RFREE   (R0-ENTRIES) (ENTRIES) SUB ;

\ Comparisons
CODE =     CMP_EQ DROP END-CODE
CODE <>    CMP_NE DROP END-CODE
CODE <     CMP_LT DROP END-CODE
CODE <=    CMP_LE DROP END-CODE
CODE >     CMP_GT DROP END-CODE
CODE >=    CMP_GE DROP END-CODE
CODE 0=    0 = END-CODE
CODE 0<>   0 <> END-CODE
CODE D0=   OR DROP END-CODE
CODE D0<>  D0= TOG_BF END-CODE
: D<>      ROT XOR SWAP ROT XOR D0<> ;
\ The borrow of a subtraction whose result is thrown away.
: D<       ROT SWAP < SUBB DROP ;
: D>       ROT < SWAP SUBB DROP ;
CODE D=    D<> TOG_BF END-CODE
CODE D<=   D> TOG_BF END-CODE
CODE D>=   D< TOG_BF END-CODE
: MAX      OVER CMP_LT BRA First  SWAP  First: DROP ;
: MIN      OVER CMP_GT BRA First  SWAP  First: DROP ;
: DMAX     2>R 2DUP 2R@ D> BRA First  2DROP 2R@  First: DROPR ;
: DMIN     2>R 2DUP 2R@ D< BRA First  2DROP 2R@  First: DROPR ;

\ Arithmetic
CODE NEGATE  NOT INC END-CODE
CODE DAS     NOT Ah ADDC END-CODE
CODE D2*     SHL SWAP ROL SWAP END-CODE
CODE D2/     SWAP SHR SWAP ROR END-CODE
: D+       ROT ADD SWAP ROT ADDC SWAP ;
: D-       ROT SWAP SUB <ROT SUBB SWAP ;
: M+       ADD SWAP 0 ADDC SWAP ;
: M-       SUB SWAP 0 SUBB SWAP ;
: DNEGATE  S>D SUB 0 ROT SUBB SWAP ;

\ Shift and add, with the product under the multiplicand.
: M*
  >R 0 0 2SWAP
  BEGIN
    R> SHR >R  IF 2TUCK D+ 2SWAP THEN
    D2*  R@ 0=
  UNTIL
  DROPR 2DROP ;

\ Long division: each bit shifted out of d goes into the remainder, and a quotient bit takes its place.
: D/MOD
  8 2>R 0
  BEGIN
    <ROT D2* ROT ROL  BRA Fits
    2R@ DROP CMP_LT  BRA Next
    Fits: 2R@ DROP SUB  SWAP INC SWAP
    Next: DECR TOG_BF
  UNTIL
  DROPR ;

CODE M/     D/MOD DROP END-CODE
CODE M/MOD  D/MOD ROT DROP END-CODE
: *         0 <ROT M* NIP ;
: /         0 <ROT M/ NIP ;
: MOD       0 <ROT D/MOD NIP NIP ;

: D->BCD
  0 >R
  BEGIN 100 D- ?LEAVE  R> INC >R AGAIN
  100 D+  R> <ROT  10 M/MOD ;

\ Memory
CODE @       Y! [Y]@ END-CODE
CODE 2@      @ [+Y]@ END-CODE
CODE 3@      2@ [+Y]@ END-CODE
CODE !       Y! [Y]! END-CODE
CODE 2!      Y! SWAP [Y]! [+Y]! END-CODE
CODE +!      @ ADD [Y]! END-CODE
CODE -!      @ SWAP SUB [Y]! END-CODE
CODE 1+!     @ INC [Y]! END-CODE
CODE 1-!     @ DEC [Y]! END-CODE
CODE TOGGLE  @ XOR [Y]! END-CODE
: 3!  Y! ROT [Y]! SWAP [+Y]! [+Y]! ;

\ A longer number is worked on from its last nibble back to its first.
CODE (LAST2)   Y! [+Y]@ END-CODE
CODE (LAST3)   (LAST2) DROP [+Y]@ END-CODE
CODE (BEFORE)  [Y-]! [Y]@ END-CODE
: DTOGGLE  (LAST2) XOR  (BEFORE) XOR [Y]! ;
: D+!      (LAST2) ADD  (BEFORE) ADDC [Y]! ;
: M+!      (LAST2) ADD  (BEFORE) 0 ADDC [Y]! ;
: D-!      (LAST2) SWAP SUB  (BEFORE) SWAP SUBB [Y]! ;
: M-!      (LAST2) SWAP SUB  (BEFORE) 0 SUBB [Y]! ;
: T+!      (LAST3) ADD  (BEFORE) ADDC  (BEFORE) ADDC [Y]! ;
: TD+!     (LAST3) ADD  (BEFORE) ADDC  (BEFORE) 0 ADDC [Y]! ;
: T-!      (LAST3) SWAP SUB  (BEFORE) SWAP SUBB  (BEFORE) SWAP SUBB [Y]! ;
: TD-!     (LAST3) SWAP SUB  (BEFORE) SWAP SUBB  (BEFORE) 0 SUBB [Y]! ;
: TD+      @ <ROT  [+Y]@ [+Y]@ D+  ROT 0 ADDC <ROT ;
: TD-      @ <ROT  [+Y]@ [+Y]@ 2SWAP D-  ROT 0 SUBB <ROT ;

\ Storing the first nibble twice steps the pointer back, so that a count of 1 works too.
: ERASE  <ROT Y!  0 [Y-]!  #DO 0 [+Y]! #LOOP ;
: FILL   2>R Y!  R@ [Y-]!  2R> SWAP #DO DUP [+Y]! #LOOP DROP ;
: MOVE   Y! X!  [X-]@ [Y-]!  #DO [+X]@ [+Y]! #LOOP ;
: MOVE>  Y! X!  #DO [X-]@ [Y-]! #LOOP ;

: (INDEX)    ROT ADD SWAP 0 ADDC SWAP ;
: (2INDEX)   ROT S>D D2* D+ ;
: (2LINDEX)  2>R D2* 2R> D+ ;

\ TABLE returns to the caller by itself.
: ROMByte@  3>R TABLE ;;
: DTABLE@   ADD SWAP 0 ADDC ROT 0 ADDC SWAP ROT 3>R TABLE ;;

\ External memory. A transfer holds interrupts off and leaves the flags as it found them.
CODE (SEND)  $EXTMEMPORT OUT END-CODE
: (SELECT)  ( addr -- ccr )
  CCR@ >R
  BEGIN
    DI  $EXTMEMTYPE 0= ?LEAVE
    3 (SEND)  $EXTMEMPORT IN DROP ?LEAVE
    R@ CCR! NOP
  AGAIN
  1 (SEND)  SWAP (SEND) (SEND)  R> ;
: EXT@  (SELECT)  $EXTMEMPORT IN  SWAP CCR! ;
: EXT!  (SELECT)  2 (SEND)  SWAP (SEND)  CCR! ;
: (NEXT)  ( addr -- addr+1 )  CCR@ >R 1 M+ R> CCR! ;

CODE (EXT@)  EXT@ END-CODE
CODE (EXT!)  EXT! END-CODE
: (EXT2@)       2DUP EXT@ <ROT (NEXT) EXT@ ;
: (EXT3@)       2DUP EXT@ <ROT (NEXT) (EXT2@) ;
: (EXT2!)       2>R SWAP 2R@ EXT!  2R> (NEXT) EXT! ;
: (EXT3!)       2>R ROT 2R@ EXT!  2R> (NEXT) (EXT2!) ;
: (EXT+!)       2>R 2R@ EXT@ ADD 2R> EXT! ;
: (EXT-!)       2>R 2R@ EXT@ SWAP SUB 2R> EXT! ;
: (EXT1+!)      2DUP EXT@ INC <ROT EXT! ;
: (EXT1-!)      2DUP EXT@ DEC <ROT EXT! ;
: (EXTTOGGLE)   2>R 2R@ EXT@ XOR 2R> EXT! ;
: (EXTDTOGGLE)  2>R 2R@ (NEXT) (EXTTOGGLE) 2R> (EXTTOGGLE) ;
: (EXTD+!)      2>R 2R@ (EXT2@) D+ 2R> (EXT2!) ;
: (EXTD-!)      2>R 2R@ (EXT2@) 2SWAP D- 2R> (EXT2!) ;
: (EXTM+!)      2>R 2R@ (EXT2@) ROT M+ 2R> (EXT2!) ;
: (EXTM-!)      2>R 2R@ (EXT2@) ROT M- 2R> (EXT2!) ;
: (EXTFILL)     SWAP #DO 3DUP <ROT EXT!  <ROT (NEXT) ROT #LOOP 3DROP ;
: (EXTERASE)    0 (EXTFILL) ;
