format: 1
board: { chip: lt269, panel: 320x240 }
vars: { page: 5 }
sim: { backlight: 30mA }
uart: { port: sim, baud: 115200, protocol: levetop-1 }
power: { scpi: sim, voltage: 3.3V, off_time: 10ms, boot_time: 150ms }
meter: { scpi: sim }
logic: { driver: sim, bus: spi, controller: st7789, size: 320x240, upright: 0x60 }
