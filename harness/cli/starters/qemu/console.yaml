# The rig watches every test for crashes, and for boots that nothing asked for. To see one caught:
#   panelcheck run --filter idle --var chore='sleep 1; panic now'
name: u-boot console
requires: { labels: [u-boot] }
vars:
  chore: sleep 1
sequences:
  boot:
    steps:
      - power: cycle
      - uart.expect: { text: Hit any key to stop autoboot, within: 30s, name: boot time }
  stop autoboot:
    steps:
      - uart.send: " "
      - uart.expect: { text: "=> ", within: 10s }
setup:
  - use: boot
  - use: stop autoboot
tests:
  - name: runs commands
    steps:
      - uart.command: { send: version, regex: '^U-Boot (?<year>\d{4})\.\d\d', within: 10s }
      - assert: { name: year of the release, value: "${year}", min: 2020 }
      - uart.command: { send: mw.b 1000000 5a 100, within: 10s }
      - uart.command: { send: crc32 1000000 100, text: "==> 534c7266", within: 10s }

  - name: boots ten times
    steps:
      - timing.repeat:
          times: 10
          of: boot time
          budget: { max: 30s }
          steps: [use: boot, use: stop autoboot]

  - name: takes a file by YMODEM
    steps:
      - uart.send: "loady 1000000\r"
      - uart.transfer: { file: payload.txt, protocol: ymodem }
      - uart.expect: { text: "= 2800 Bytes", within: 20s }
      - uart.expect: { text: "=> ", within: 20s }
      # The sum is zlib's, of the file.
      - uart.command: { send: crc32 1000000 af0, text: "==> 0cce321d", within: 10s }

  - name: stays up while the host is idle
    steps:
      - uart.send: "${chore}\r"
      - wait: 2s
      - uart.expect: { text: "=> ", within: 30s }
