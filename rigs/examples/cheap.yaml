# docs/guides/bench/bench.md has the parts and the wiring.
description: An LT269 module with an SPI panel, on a bench of USB gadgets
board: { chip: lt269, panel: 320x240 }
uart: { port: { vendor: 1a86, product: 7523 }, protocol: levetop-1 }
power: { uhubctl: 1-1, port: 2, off_time: 1s }
logic:
  driver: fx2lafw
  rate: 24MHz
  channels: [D0=SCK, D1=MOSI, D2=CS, D3=DC]
  bus: spi
  controller: st7789
  size: 320x240
  upright: 0x60
camera: { device: C270, exposure: 10ms }
