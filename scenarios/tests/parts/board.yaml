# Every value in this folder's scenarios is worked out from the registers' descriptions.
# After a reset SYSCL is 4 MHz over 8, so it ticks every 2 us, and SUBCL ticks every 4 us.
version: 1
mcu:
  part: ATAR862
  clock: 4MHz
  source: |
    VARIABLE R0 79 ALLOT  VARIABLE S0 59 ALLOT
    $INCLUDE atar862
    : INT1 ;  : INT2 ;  : INT3 ;  : INT4 ;  : INT5 ;  : INT6 ;  : INT7 ;
    : $RESET  >RP FCh >SP S0 ;
  pins:
    {BP10: bp10, BP13: bp13, BP20: bp20, BP21: bp21, BP40: sc, BP41: in2, BP42: t2o, BP43: sd, BP50: bp50, BP51: bp51,
     BP52: bp52, BP53: bp53, BP60: t3o, BP63: t3i}
