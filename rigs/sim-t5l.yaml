description: A simulated DWIN module. It has no robot, so touches go over the UART.
board: { name: t5l, panel: 320x240 }
sim: { board: t5l }
uart: { port: sim, protocol: dgus-2 }
module:
  names: { speed: 0x1000, settings: 0x1100, status: 0x2000 }
power: { scpi: sim, voltage: 3.3V, off_time: 10ms, boot_time: 100ms }
logic: { driver: sim, bus: rgb }
