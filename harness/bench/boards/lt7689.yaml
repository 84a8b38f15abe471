format: 1
chip: lt7689
description: Levetop's serial module with a Cortex-M4 and an LT768
protocols: [levetop-1, levetop-2]
commands: lt7689
controller: lt7689
crystal: 10MHz
max_spi_clock: 50MHz
rails:
  vcc: { min: 3.0V, max: 3.6V }
modes: { normal: 60mA, standby: 30mA, suspend: 10mA, sleep: 7mA }
