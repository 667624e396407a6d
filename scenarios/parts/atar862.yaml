version: 1
based_on: ATAR892
name: ATAR862
summary: An ATAR892 in one package with a UHF transmitter
supply: 3V

modules:
  clock: {min_supply: 2V, max_supply: 4V}
  transmitter: {type: rf-transmitter}

pins:
  ENABLE: {is: transmitter.enable, doc: High starts the transmitter's crystal and PLL}
  PA_ENABLE: {is: transmitter.pa_enable, doc: High keys the carrier}
  XTAL: {is: transmitter.fsk, doc: "The crystal's second capacitor, which a pin switches to ground for FSK"}
  CLK: {is: transmitter.clk, doc: A quarter of the transmitter's crystal}
  ANT: {is: transmitter.antenna, doc: The antenna}
