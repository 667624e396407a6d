\ The registers of the ATAR862 family. NAME! writes one and NAME@ reads one; d is a byte.
\ An interrupt handler must not use a port, or ASW, in the middle of another access to it.
$IFNDEF ATAR862_INC  $DEFINE ATAR862_INC
$INCLUDE registers
: AUX!   ( n port -- )  DUP 8 OUT OUT ;
: AUX2!  ( d port -- )  >R  R@ AUX!  R> OUT ;

\ Ports
CODE P1DAT!  ( n -- )  1 OUT END-CODE      CODE P1DAT@  ( -- n )  1 IN END-CODE
CODE P2DAT!  ( n -- )  2 OUT END-CODE      CODE P2DAT@  ( -- n )  2 IN END-CODE
CODE P4DAT!  ( n -- )  4 OUT END-CODE      CODE P4DAT@  ( -- n )  4 IN END-CODE
CODE P5DAT!  ( n -- )  5 OUT END-CODE      CODE P5DAT@  ( -- n )  5 IN END-CODE
CODE P6DAT!  ( n -- )  6 OUT END-CODE      CODE P6DAT@  ( -- n )  6 IN END-CODE
: P2CR!   ( n -- )  2 AUX! ;
: P4CR!   ( d -- )  4 AUX2! ;
: P5CR!   ( d -- )  5 AUX2! ;
: P6CR!   ( n -- )  6 AUX! ;

\ Clocks, Timer 1 and the watchdog
CODE SC!  ( n -- )  3 OUT END-CODE
: CM!     ( n -- )  3 AUX! ;
: T1C1!   ( n -- )  8 7 REG! ;
: T1C2!   ( n -- )  9 7 REG! ;
: WDC!    ( n -- )  Ah 7 REG! ;
CODE CWD  ( -- )    3 IN DROP END-CODE  \ clears the watchdog

\ Timer 2
: T2C!    ( n -- )  0 7 REG! ;
: T2M1!   ( n -- )  1 7 REG! ;
: T2M2!   ( n -- )  2 7 REG! ;
: T2CM!   ( n -- )  3 7 REG! ;
: T2CO1!  ( n -- )  4 7 REG! ;
: T2CO2!  ( d -- )  5 7 REG2! ;

\ Timer 3
: T3M!    ( n -- )  0 Bh REG! ;
: T3CS!   ( n -- )  1 Bh REG! ;
: T3CM1!  ( n -- )  2 Bh REG! ;
: T3CM2!  ( n -- )  3 Bh REG! ;
: T3CO1!  ( d -- )  4 Bh REG2! ;
: T3CP@   ( -- d )  4 Bh REG2@ ;
: T3CO2!  ( d -- )  5 Bh REG2! ;
CODE T3C!  ( n -- )  Ch OUT END-CODE       CODE T3ST@  ( -- n )  Ch IN END-CODE

\ The serial interface
: STB!    ( d -- )  9 OUT 9 OUT ;
: SRB@    ( -- d )  9 IN 9 IN ;
: SIC1!   ( n -- )  9 AUX! ;
: SIC2!   ( n -- )  Ah AUX! ;
CODE SISC!  ( n -- )  Ah OUT END-CODE      CODE SISC@  ( -- n )  Ah IN END-CODE
: SERIAL_AWAIT  ( -- )  BEGIN SISC@ 0010b AND 0= UNTIL ;  \ until ACT is 0

\ The voltage monitor
CODE VMC!  ( n -- )  Fh OUT END-CODE       CODE VMST@  ( -- n )  Fh IN END-CODE

\ The data EEPROM. These words set the serial interface up for it, on SYSCL, and leave it stopped.
: MCL_SEND  ( d -- )  STB! SERIAL_AWAIT ;
: MCL_STOP  ( -- )    1111b SIC1! SERIAL_AWAIT ;
\ Sends a control byte again and again until the EEPROM has finished its last write and takes it.
: EEPROM_BEGIN  ( d_control -- )
  1111b SIC1!  1011b SIC2!  0011b SISC!
  BEGIN  0111b SIC1!  2DUP MCL_SEND  SISC@ 0100b AND 0<>  WHILE MCL_STOP REPEAT  2DROP ;
: EEPROM_CONTROL  ( d_row n_command -- d )  >R  D2* D2* D2*  R> OR ;
: EEPROM!  ( d_high d_low d_row -- )  010b EEPROM_CONTROL EEPROM_BEGIN  MCL_SEND MCL_SEND MCL_STOP ;
: EEPROM@  ( d_row -- d_high d_low )
  101b EEPROM_CONTROL EEPROM_BEGIN
  1010b SIC2! SERIAL_AWAIT  0111b SISC!  SRB@ SERIAL_AWAIT  MCL_STOP SRB@ ;
$ENDIF
