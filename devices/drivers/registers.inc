\ The numbered registers behind an on-chip module's port.
\ An interrupt handler must not use a module in the middle of another access to it.

$IFNDEF REGISTERS_INC  $DEFINE REGISTERS_INC

: REG!   ( n register port -- )  TUCK OUT OUT ;
: REG2!  ( d register port -- )  >R  R@ OUT  R@ OUT  R> OUT ;
: REG@   ( register port -- n )  TUCK OUT IN ;
: REG2@  ( register port -- d )  >R  R@ OUT  R@ IN  R> IN ;
: REG3@  ( register port -- t )  >R  R@ OUT  R@ IN  R@ IN  R> IN ;

$ENDIF
