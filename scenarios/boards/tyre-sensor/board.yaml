version: 1
name: Tyre sensor
description: An ATAR862 in a tyre sends its pressure by radio, in a frame that rtl_433 knows, and a second chip shows it.
mcus:
  sensor:
    part: ATAR862
    firmware: sensor.scr
    power: {supply: 3V, battery: 220mAh}
    pins:
      BP20: {net: enable, pull: down}
      BP21: {net: excite, pull: down}
      BP42: {net: key, pull: down}
      ENABLE: enable
      PA_ENABLE: key
      ANT: sent
  display:
    part: ATAR092
    firmware: display.scr
    pins: {BP63: data}
devices:
  # 1 V is 250 kPa
  pressure: {type: analog-source, voltage: 0.92V, pins: {out: pressure}}
  # 0.5 V at 0 C, and 10 mV more for each degree
  temperature: {type: analog-source, voltage: 0.71V, pins: {out: temperature}}
  bridge: {type: load, mcu: sensor, current: 1mA, pins: {in: excite}}
  adc: {type: adc, mcu: sensor, port: 0, reference: 2.56V, pins: {ch0: pressure, ch1: temperature}}
  air: {type: rf-channel, pins: {in: sent, out: heard}}
  receiver: {type: rf-receiver, mcu: display, pins: {antenna: heard, data: data}}
  lcd: {type: segment-lcd, mcu: display, port: 0, control_port: 0xE, digits: [31 30, 29 28, 27 26]}
decoders:
  frame: {type: manchester, net: data, bit: 244us, bits: 68}
