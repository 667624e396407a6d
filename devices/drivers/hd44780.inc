\ An HD44780 on a 4-bit bus. Define the two ports first if they are not 0 and 1.
\   LCD_DATA     p0 to p3 are d4 to d7; open drain with pull-ups, which is a gpio's default
\   LCD_CONTROL  p0 is rs, p1 is e, p2 is rw; `initial: 0`
\ It polls the busy flag. If rw is tied low, $DEFINE LCD_WRITE_ONLY and it waits instead.
\ Under 4.5 V, $DEFINE LCD_LOW_SUPPLY and LCD_INIT first waits 40 ms in place of 15 ms.
$IFNDEF HD44780_INC  $DEFINE HD44780_INC
$INCLUDE delay
$INCLUDE text
$IFNDEF LCD_DATA     0 CONSTANT LCD_DATA     $ENDIF
$IFNDEF LCD_CONTROL  1 CONSTANT LCD_CONTROL  $ENDIF

: (LCD_HALF)  ( n rs -- )  DUP LCD_CONTROL OUT  SWAP LCD_DATA OUT  DUP 0010b OR LCD_CONTROL OUT  LCD_CONTROL OUT ;
: (LCD_BYTE)  ( d rs -- )  ROT OVER (LCD_HALF) (LCD_HALF) ;

$IFDEF LCD_WRITE_ONLY
  : LCD_EMIT     ( d -- )  1 (LCD_BYTE)  12 DELAY_4US ;
  : LCD_COMMAND  ( d -- )  2DUP 0 (LCD_BYTE)  0 4 D< IF 2 DELAY_MS THEN  12 DELAY_4US ;
$ELSE
  : (LCD_READ)   ( -- n )  0110b LCD_CONTROL OUT  LCD_DATA IN  0100b LCD_CONTROL OUT ;
  \ Both halves of the status must be read, or the next byte would be out of step.
  : LCD_AWAIT    ( -- )    Fh LCD_DATA OUT  0100b LCD_CONTROL OUT  BEGIN (LCD_READ) (LCD_READ) DROP 8 < UNTIL ;
  : LCD_EMIT     ( d -- )  LCD_AWAIT 1 (LCD_BYTE) ;
  : LCD_COMMAND  ( d -- )  LCD_AWAIT 0 (LCD_BYTE) ;
$ENDIF

: LCD_CLEAR  ( -- )             0 1 LCD_COMMAND ;
: LCD_AT     ( column row -- )  SHL SHL 8 OR SWAP LCD_COMMAND ;  \ both from 0; row 0 or 1
: LCD_DIGIT  ( n -- )           >ASCII LCD_EMIT ;
: LCD_TYPE   ( ROMaddr -- )     BEGIN TEXT_NEXT 2DUP D0<> WHILE LCD_EMIT REPEAT  2DROP 3DROP ;

\ Three times "8 bits" brings it into step from any state, even from the middle of a byte.
: LCD_INIT  ( -- )
  0 LCD_CONTROL OUT  0 DELAY_MS  $IFDEF LCD_LOW_SUPPLY 0 DELAY_MS 8 DELAY_MS $ENDIF
  3 0 (LCD_HALF) 5 DELAY_MS  3 0 (LCD_HALF) 1 DELAY_MS  3 0 (LCD_HALF) 1 DELAY_MS
  2 0 (LCD_HALF) 1 DELAY_MS
  28h LCD_COMMAND  0 Ch LCD_COMMAND  0 6 LCD_COMMAND  LCD_CLEAR ;

$ENDIF
