format: 1
chip: lt7680b
description: Levetop's graphics controller for RGB panels up to 480x320
controller: lt7680b
crystal: 10MHz
max_spi_clock: 50MHz
rails:
  vcc: { min: 3.0V, max: 3.6V }
rise: { min: 3.5ms, max: 35ms }
modes: { normal: 60mA, standby: 30mA, suspend: 10mA, sleep: 7mA }
