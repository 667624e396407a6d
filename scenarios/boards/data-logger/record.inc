\ What both loggers start with. Each then defines three words for main.inc:
\   FIND_END  ( -- )           sets Next from the EEPROM
\   APPEND    ( -- )           stores the two channels as record Next, and waits until they are safe
\   FETCH?    ( d_number -- )  loads a record, and is true if it is there

VARIABLE R0 95 ALLOT
VARIABLE S0 47 ALLOT

2 CONSTANT I2C_PORT
$INCLUDE eeprom-24cxx

2VARIABLE Next  \ every record before this one is committed
2VARIABLE Number
2VARIABLE Channel0
2VARIABLE Channel1
