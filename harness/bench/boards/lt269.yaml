format: 1
chip: lt269
description: Levetop's serial module for SPI and 8080 panels
protocols: levetop-1
commands: lt269
rails:
  vcc: { min: 3.0V, max: 3.6V }
modes: { normal: 15mA, sleep: 50uA, standby: 6uA, deep-sleep: 0.3uA, rtc: 2uA }
