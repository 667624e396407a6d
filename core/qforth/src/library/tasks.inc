\ Up to four cooperative tasks, which run at interrupt level 0. Task n is the word TASKn, on the
\ stacks Rn and Sn. Declare those before this file is included, and end $RESET with START_TASKS.
\
\ The compiler knows the names (TASKn_SP), (START_TASKn) and PAUSE, and checks each task's stacks.

$IFNDEF TASKS_INC  $DEFINE TASKS_INC

\ Each of these has a bit for each task.
VARIABLE (Tasks)        \ it exists
VARIABLE (Current)      \ it is running
VARIABLE (Stopped)      \ it waits to be woken
VARIABLE (Woken)        \ it has been woken since its last STOP
VARIABLE (Ticking)      \ it waits for a tick
VARIABLE (IsScheduled)  \ level 0 is pending or active, so another request would be lost
2VARIABLE (Scheduler)   \ the scheduler's SP, while a task runs

\ Leaves the flags and RP on this stack, and goes on where the other stack was left.
: (SWITCH)  ( d_other_sp -- d_other_sp )  X!  CCR@ RP@ SP@ Y!  X@ SP! DROP  RP! CCR!  Y@  [ E 0 R 0 ] ;

\ ---- For tasks. They must not keep anything in X or Y across these words.

: PAUSE  ( -- )  (Scheduler) 2@ (SWITCH) (Scheduler) 2! ;

: STOP  ( -- )
  (Current) @ (Stopped) TOGGLE  PAUSE  (Current) @ (Stopped) TOGGLE
  DI  (Current) @ (Woken) TOGGLE  EI ;

: TICKS  ( d -- )
  BEGIN 2DUP D0<> WHILE  DI  (Current) @ (Ticking) TOGGLE  EI  PAUSE  1 M-  REPEAT 2DROP ;

\ ---- For handlers and tasks

\ Interrupts must be off.
: (SCHEDULE)  ( -- )  (IsScheduled) @ 0= IF  1 (IsScheduled) !  SWI0  THEN ;

: TICK    ( -- )      CCR@ DI  (Ticking) @ 0<> IF  0 (Ticking) !  (SCHEDULE)  THEN  CCR! ;
: (WAKE)  ( bit -- )  CCR@ DI  SWAP (Woken) @ OR (Woken) !  (SCHEDULE)  CCR! ;

\ ---- Each task. It is started as far as its first PAUSE, which returns from (START_TASKn).

CODE (LEAVE)  ( -- )  CCR@ RP@ SP@ Y!  END-CODE
CODE (ENTER)  ( -- )  DROPR  Y@ (Scheduler) 2!  PAUSE EI  END-CODE

$IFDEF S1
  2VARIABLE (TASK1_SP)
  : (START_TASK1)  ( -- d_sp )  (LEAVE)  >SP S1 >RP R1  (ENTER)  BEGIN TASK1 STOP AGAIN ;
  : WAKE1  ( -- )  0001b (WAKE) ;
$ENDIF

$IFDEF S2
  2VARIABLE (TASK2_SP)
  : (START_TASK2)  ( -- d_sp )  (LEAVE)  >SP S2 >RP R2  (ENTER)  BEGIN TASK2 STOP AGAIN ;
  : WAKE2  ( -- )  0010b (WAKE) ;
$ENDIF

$IFDEF S3
  2VARIABLE (TASK3_SP)
  : (START_TASK3)  ( -- d_sp )  (LEAVE)  >SP S3 >RP R3  (ENTER)  BEGIN TASK3 STOP AGAIN ;
  : WAKE3  ( -- )  0100b (WAKE) ;
$ENDIF

$IFDEF S4
  2VARIABLE (TASK4_SP)
  : (START_TASK4)  ( -- d_sp )  (LEAVE)  >SP S4 >RP R4  (ENTER)  BEGIN TASK4 STOP AGAIN ;
  : WAKE4  ( -- )  1000b (WAKE) ;
$ENDIF

: START_TASKS  ( -- )
  0 (Tasks) !  0 (Stopped) !  0 (Woken) !  0 (Ticking) !  0 (IsScheduled) !
  $IFDEF S1  (START_TASK1) (TASK1_SP) 2!  0001b (Tasks) TOGGLE  $ENDIF
  $IFDEF S2  (START_TASK2) (TASK2_SP) 2!  0010b (Tasks) TOGGLE  $ENDIF
  $IFDEF S3  (START_TASK3) (TASK3_SP) 2!  0100b (Tasks) TOGGLE  $ENDIF
  $IFDEF S4  (START_TASK4) (TASK4_SP) 2!  1000b (Tasks) TOGGLE  $ENDIF
  (SCHEDULE) ;

\ ---- The scheduler

: (READY)   ( -- bits )  (Stopped) @ NOT (Woken) @ OR  (Ticking) @ NOT AND  (Tasks) @ AND ;
: (READY?)  ( bit -- )   DUP (Current) !  (READY) AND 0<> ;

\ It saves the registers itself, so that interrupts stay off from its last look until its RTI.
: INT0
  DI CCR@ X@ Y@
  BEGIN  DI (READY) 0<> WHILE  EI
    $IFDEF S1  0001b (READY?) IF  (TASK1_SP) 2@ (SWITCH) (TASK1_SP) 2!  THEN  $ENDIF
    $IFDEF S2  0010b (READY?) IF  (TASK2_SP) 2@ (SWITCH) (TASK2_SP) 2!  THEN  $ENDIF
    $IFDEF S3  0100b (READY?) IF  (TASK3_SP) 2@ (SWITCH) (TASK3_SP) 2!  THEN  $ENDIF
    $IFDEF S4  1000b (READY?) IF  (TASK4_SP) 2@ (SWITCH) (TASK4_SP) 2!  THEN  $ENDIF
  REPEAT
  0 (IsScheduled) !  Y! X! CCR! ;

$ENDIF
