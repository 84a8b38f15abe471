description: A simulated LT7680B, with an analyser on its RGB bus and a camera on its glass
board: { chip: lt7680b, panel: 320x240 }
labels: rgb
sim:
  backlight: 40mA
  power_on_display: true
  glass:
    { pclk: { min: 4.4MHz, max: 9.3MHz }, h_back: { min: 21, max: 70 }, latch: rising, softness: 4%, spread: 6%, unit: 1 }
host: { serprog: sim, reset: sim }
power: { scpi: sim, voltage: 3.3V, off_time: 10ms }
meter: { scpi: sim }
logic: { driver: sim, bus: rgb }
camera: { device: sim, fps: 15, latency: 0ms }
modes:
  normal: { enter: [host.backlight: 0%] }
  standby: { enter: [host.backlight: 0%, host.mode: standby], leave: [host.mode: normal] }
  suspend: { enter: [host.backlight: 0%, host.mode: suspend], leave: [host.mode: normal] }
  sleep: { enter: [host.backlight: 0%, host.mode: sleep], leave: [host.mode: normal] }
