# docs/guides/bench/bench.md has the parts and the wiring.
description: An STM32F407 that drives an LT7680A, with a bench supply, a PPK2 and a DSLogic
board: { chip: lt7680a, panel: panels/seven-inch.yaml }
uart: { port: { vendor: 0403, product: 6001, serial: A50285BI } }
swd: { probe: "0483:374b:066DFF", target: STM32F407VG, speed: 4MHz }
power:
  scpi: "192.0.2.7:5555"
  dialect: rigol-dp800
  channel: 1
  voltage: 3.3V
  current_limit: 800mA
meter: { ppk2: { vendor: 1915, product: c00a, interface: 1 }, voltage: 3.3V }
logic:
  driver: dreamsourcelab-dslogic
  rate: 200MHz
  duration: 50ms
  channels: [0=PCLK, 1=DE, 2=HSYNC, 3=VSYNC, 4=R5, 5=G4, 6=G5, 7=B5]
  bus: rgb
  pins: { r: "-,-,-,-,-,R5", g: "-,-,-,-,G4,G5", b: "-,-,-,-,-,B5" }
camera: { device: C920, exposure: 10ms, focus: 40 }
