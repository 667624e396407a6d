\ An ADC0832. Define ADC0832_PORT first if it is not 0. Its clock must not pause for over 100 us,
\ so keep long interrupt handlers off while it converts.
\   ADC0832_PORT  p0 is di, p1 is clk, p2 is cs and p3, pulled up, is do; `initial: 12`

$IFNDEF ADC0832_INC  $DEFINE ADC0832_INC
$IFNDEF ADC0832_PORT  0 CONSTANT ADC0832_PORT  $ENDIF

CODE (ADC0832!)     ADC0832_PORT OUT END-CODE
: (ADC0832_CLOCK)   ( bit -- )  1000b OR  DUP (ADC0832!)  DUP 0010b OR (ADC0832!)  (ADC0832!) ;
: (ADC0832_NIBBLE)  ( -- n )    0  4 #DO  0 (ADC0832_CLOCK)  ADC0832_PORT IN SHL DROP ROL  #LOOP ;
: (ADC0832_READ)    ( channel single -- d )
  1 (ADC0832_CLOCK) (ADC0832_CLOCK) (ADC0832_CLOCK)
  (ADC0832_NIBBLE) (ADC0832_NIBBLE)  1100b (ADC0832!) ;

: ADC0832@             ( channel -- d )  1 (ADC0832_READ) ;
: ADC0832_DIFFERENCE@  ( channel -- d )  0 (ADC0832_READ) ;  \ that channel less the other

$ENDIF
