name: generation 2 robustness
description: For any module that speaks levetop-2. It overwrites the four words from `scratch` on.
tags: [robustness]
requires: { protocol: levetop-2 }
vars: { scratch: 0x5F00 }
tests:
  - name: a write with a wrong CRC is refused and changes nothing
    steps:
      - module.write: { address: "${scratch}", words: 0x1234 }
      - module.write: { address: "${scratch}", words: 0xAAAA, spoil: crc }
      - module.read: { address: "${scratch}", equals: 0x1234 }

  - name: an unknown command is acknowledged and does no harm
    steps:
      - module.command: { code: 0x55, hex: 00 00 00 01 }
      - module.read: { address: page }

  - name: a request that is too short does no harm
    steps:
      - module.command: { code: 0x10, hex: 5F }
      - module.read: { address: page }

  - name: the module recovers from ${disturbance}
    matrix: { disturbance: [cut-frame, noise] }
    steps:
      - module.disturb: { with: "${disturbance}" }
      - module.read: { address: page }

  - name: data may look like a whole frame
    steps:
      - module.write: { address: "${scratch}", words: &frame [0x5AA5, 0x0410, 0xFF4C, 0x3000] }
      - module.read: { address: "${scratch}", equals: *frame }

  - name: none of many requests is lost, ${burst} at a time
    matrix: { burst: [1, 4] }
    steps:
      - module.soak:
          count: 100
          burst: ${burst}
          commands: ["write ${scratch} 0..65535", "read ${scratch} 1..4"]
