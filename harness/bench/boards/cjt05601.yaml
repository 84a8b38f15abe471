format: 1
chip: cjt05601
description: A 640x480 module with an RA8875
controller: cjt05601
crystal: 20MHz
max_spi_clock: 2MHz
rails:
  vcc: { min: 3.1V, max: 3.5V }
# The datasheet gives only the backlight's current, which is most of the whole.
modes: { normal: 380mA }
