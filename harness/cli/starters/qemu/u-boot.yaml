name: u-boot
requires: { labels: [u-boot] }
setup:
  - power: cycle
  - uart.expect: { text: "Hit any key to stop autoboot", within: 30s }
  - uart.send: " "
  - uart.expect: { text: "=> ", within: 10s }
tests:
  - name: says its version
    steps:
      - uart.send: "version\r"
      - uart.expect: { regex: 'U-Boot 20\d\d\.\d\d', within: 10s }

  - name: sums memory as zlib does
    steps:
      - uart.send: "mw.b 1000000 5a 100; crc32 1000000 100\r"
      - uart.expect: { text: "==> 534c7266", within: 10s }

  - name: takes a command from the keyboard
    steps:
      - key.type: "bdinfo\n"
      - uart.expect: { text: "FB size     = 1024x768x32", within: 20s }

  - name: shows what is written to its frame buffer
    steps:
      # Three bands of 64 rows, from row 384 on. A pixel is four bytes.
      - uart.send: "mw.l d0180000 ff0000 10000; mw.l d01c0000 00ff00 10000; mw.l d0200000 0000ff 10000\r"
      - screen.match: { golden: qemu/bands.png, region: [0, 384, 1024, 192], within: 10s }

  - name: clears its screen
    steps:
      - uart.send: "cls\r"
      - screen.changes: { within: 10s }
      # The prompt stays in the first row of text.
      - screen.color: { color: black, region: [0, 16, 1024, 752], within: 10s }
