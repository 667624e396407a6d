\ A stepper on a push-pull gpio, with coils a to d on p0 to p3, driven one coil at a time.
\ Define STEPPER_PORT first if it is not 0.

$IFNDEF STEPPER_INC  $DEFINE STEPPER_INC
$IFNDEF STEPPER_PORT  0 CONSTANT STEPPER_PORT  $ENDIF

VARIABLE Coils

: COILS!        ( n -- )  DUP Coils !  STEPPER_PORT OUT ;
: STEPPER_INIT  ( -- )    0001b COILS! ;
: STEP_FORWARD  ( -- )    Coils @ SHL  DUP 0= IF DROP 0001b THEN  COILS! ;
: STEP_BACK     ( -- )    Coils @ SHR  DUP 0= IF DROP 1000b THEN  COILS! ;

$ENDIF
