version: 1
based_on: ATAR892
name: ATAR862
summary: An ATAR892 in one package with a UHF transmitter
supply: 3V

modules:
  clock: {min_supply: 2V, max_supply: 4V}
