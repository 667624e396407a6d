\ A 10 kohm NTC thermistor with B = 3950, above 10 kohm, read by an 8-bit converter.

$INCLUDE text

48 2CONSTANT COLDEST
175 2CONSTANT HOTTEST

\ Half degrees Celsius for each code from COLDEST to HOTTEST; frost reads as 0.
ROMCONST HalfDegrees
   0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  0 ,  1 ,  2 ,  2 ,  3 ,  4 ,
   5 ,  6 ,  6 ,  7 ,  8 ,  9 ,  9 , 10 , 11 , 12 , 12 , 13 , 14 , 15 , 15 , 16 ,
  17 , 18 , 18 , 19 , 20 , 20 , 21 , 22 , 23 , 23 , 24 , 25 , 25 , 26 , 27 , 28 ,
  28 , 29 , 30 , 30 , 31 , 32 , 32 , 33 , 34 , 34 , 35 , 36 , 36 , 37 , 38 , 39 ,
  39 , 40 , 41 , 41 , 42 , 43 , 43 , 44 , 45 , 45 , 46 , 47 , 48 , 48 , 49 , 50 ,
  50 , 51 , 52 , 52 , 53 , 54 , 55 , 55 , 56 , 57 , 57 , 58 , 59 , 60 , 60 , 61 ,
  62 , 63 , 63 , 64 , 65 , 66 , 66 , 67 , 68 , 69 , 70 , 70 , 71 , 72 , 73 , 74 ,
  74 , 75 , 76 , 77 , 78 , 78 , 79 , 80 , 81 , 82 , 83 , 84 , 85 , 85 , 86 , 87 ,

: >TEMPERATURE  ( d_code -- d_half_degrees )
  HOTTEST DMIN  COLDEST DMAX  COLDEST D-  2>R  HalfDegrees 2R> ROM+ ROMByte@ ;
