name: generation 1 robustness
description: For any module that speaks levetop-1, whatever its flash holds. It changes the brightness.
tags: [robustness]
requires: { protocol: levetop-1 }
vars:
  unknown: 0x83 # A code that the firmware does not have.
  trailer: E4 1B 11 EE
  baud: 115200
teardown:
  - module.command: ready
tests:
  - name: a wrong CRC is refused
    steps:
      - module.command: { name: brightness, level: 15, spoil: crc, status: bad-crc }

  - name: an unknown command is refused
    steps:
      - module.command: { code: "${unknown}", index: 7, status: no-such-command }

  - name: a frame that is too long or too short is refused
    steps:
      - module.command: { name: ready, hex: "00", status: bad-parameter }
      - module.command: { name: progress, index: 0, hex: "00", status: bad-parameter }

  - name: the trailer inside a payload does not end the frame
    steps:
      - module.command: { code: "${unknown}", index: 0, hex: "31 32 ${trailer} 33", status: no-such-command }
      - module.expect: { event: any, never: true, within: 30ms }

  - name: the module recovers from ${disturbance}
    matrix: { disturbance: [cut-frame, noise] }
    steps:
      - module.disturb: { with: "${disturbance}" }

  - name: the module recovers from bytes at other baud rates
    steps:
      - foreach:
          in: [9600, 19200, 38400, 57600, 230400]
          as: rate
          steps:
            - uart.set: { baud: "${rate}" }
            - uart.send: { hex: AA BE 46 15 E4 1B 11 EE }
            - wait: 20ms
      - uart.set: { baud: "${baud}" }
      - module.disturb: { with: noise, seed: 2 }

  - name: none of many commands is lost, ${burst} at a time
    matrix: { burst: [1, 4] }
    steps:
      - module.soak:
          count: 100
          burst: ${burst}
          commands: [ready, version, brightness 8..15]
