# U-Boot on a PC that QEMU emulates: apt install qemu-system-x86 u-boot-qemu
name: qemu
labels: [u-boot]
qemu:
  command:
    - qemu-system-i386
    - -bios
    - /usr/lib/u-boot/qemu-x86/u-boot.rom
    # With this timer, about one boot in 170 hangs in the video BIOS. U-Boot does not need it.
    - -machine
    - pit=off
uart:
  port: qemu
  echo: true
  prompt: "=> "
  newline: "\r"
  # The banner would do, but `version` prints that too.
  boot: { regex: "^DRAM: " }
  forbid: [{ crashes: u-boot }]
