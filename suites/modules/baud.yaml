name: module baud rates
description: >
  The protocol has no command for the baud rate: 71 is the simulated firmware's own. For your module,
  put its way of changing the rate in place of that step.
tags: [robustness]
requires: { chip: [lt269, lt3688, lt7689], panel: 320x240 }
setup:
  - power: cycle
  - module.expect: boot
teardown:
  - power: off
tests:
  - name: the module answers at each rate
    steps:
      - foreach:
          as: rate
          in:
            - { index: 0, baud: 9600 }
            - { index: 1, baud: 19200 }
            - { index: 2, baud: 38400 }
            - { index: 3, baud: 57600 }
            - { index: 4, baud: 115200 }
          steps:
            - module.command: { code: 0x71, index: "${rate.index}" }
            - uart.set: { baud: "${rate.baud}" }
            - module.soak: { count: 10, commands: [ready, version] }
