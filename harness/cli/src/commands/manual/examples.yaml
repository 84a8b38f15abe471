# The examples in the reference of steps. Each paragraph belongs to the step that it starts with.
# A test checks each as a suite, in a project that has the files, marks and variables named here.

- use: { sequence: ask, with: { command: version } }

- foreach: { in: [red, green, blue], capture: shade, steps: [draw.fill: "${shade}"] }

- wait: 20ms

- mark: asked

- repeat: { times: 8, steps: [uart.command: next] }

- until:
    within: 5s
    steps:
      - uart.command: { send: status, text: online, within: 200ms }

- if: { has: camera, steps: [camera.brightness: { min: 50% }] }

- unless: { labels: no-speaker, steps: [uart.command: beep] }

- calc: { value: "(${after} - ${before}) / 2", capture: half }

- assert: { name: free bytes, value: "${after}", min: 4096 }

- shell: { run: [ping, -c, "1", 192.0.2.20], exit: 0 }

- power: cycle

- power.set: { voltage: 3.0V, over: 100ms }

- power.sweep: { from: 3.0V, to: 3.6V, points: 4, steps: [uart.command: selftest] }

- power.dip: { to: 2V, for: 20ms }

- power.cycles: { times: 50, off: { min: 5ms, max: 1s }, steps: [uart.expect: ready] }

- power.rise: { time: { min: 3.5ms, max: 35ms } }

- current.inrush: { over: 20ms, peak: { max: 250mA } }

- current.measure: { over: 500ms, mean: { max: 80uA }, peak: { max: 2mA } }

- mode.enter: { mode: sleep, within: 50ms }

- mode.leave: { mode: sleep, within: 10ms }

- battery.life:
    capacity: 220mAh
    cycle: [{ measured: sleep, for: 1h }, { current: 45mA, for: 1s }]
    life: { min: 90d }

- rig.prove

- uart.send: "version\r\n"
- uart.send: { hex: AA 01 }

- uart.expect: { text: ready, within: 1s, name: boot time }

- uart.command: { send: version, regex: 'v(?<version>\S+)', within: 100ms }

- uart.transfer: { file: image.bin, protocol: ymodem }

- uart.set: { baud: 9600 }

- forbid: [FATAL, { crashes: zephyr }]

- module.command: { name: progress, index: 0, value: 62, within: 100ms }

- module.write: { address: 0x0100, words: [0x1234, 0x5678] }

- module.read: { address: page, equals: 2 }

- module.load: image.bin

- module.verify: image.bin

- module.expect: { event: release, control: button, index: 0, within: 150ms }

- module.disturb: { with: noise, seed: 2 }

- module.soak: { count: 10000, commands: [picture 1..5], p99: { max: 20ms } }

- touch.press: { at: [260, 198] }

- touch.hold: { at: [260, 198] }

- touch.release: {}

- touch.swipe: { from: [260, 120], to: [60, 120], over: 200ms }

- key.press: { key: ctrl+c, hold: 1s }

- key.type: "help\n"

- screen.match: { golden: home.png, within: 300ms, ignore: [[250, 0, 70, 24]] }

- screen.find: { template: icon.png, capture: ok }

- screen.color: { color: "#FF8000", region: [0, 0, 320, 24] }

- screen.stable: { over: 500ms }

- screen.changes: { region: [20, 60, 160, 64], within: 200ms }

- screen.animation: { over: 600ms, rate: { min: 25Hz }, pause: { max: 100ms }, torn: 0 }

- screen.never: { color: white, over: 200ms }

- screen.text: { number: { min: 20, max: 23 }, region: [20, 72, 126, 60] }

- screen.qr: { text: "WIFI:S:aurora;;" }

- video.timing: { size: 800x480, refresh: { min: 58Hz, max: 62Hz }, dropped: 0 }

- bus.timing: { cycle: { min: 50ns }, setup: { min: 20ns }, hold: { min: 10ns } }

- signal.timing: { channel: BL, over: 50ms, duty: { min: 45%, max: 55% } }

- timing.event: { name: awake, current: { above: 5mA, for: 2ms } }

- timing.span: { name: power to logo, from: powered, budget: { max: 2s } }

- timing.repeat:
    times: 200
    budget: { median: 5ms, p99: 20ms }
    steps:
      - module.command: ready

- host.reset: hardware

- host.init: { panel: 800x480, depth: 16 }

- host.backlight: 25%

- host.mode: sleep

- host.key: { row: 0, column: 2 }

- host.write: { INTC1.BTE: 1, INTC2: 0x1F }

- host.read: { register: INTC2.BTE, equals: 0 }

- host.poll: { register: INTC2.TOUCH, equals: 1, within: 1s }

- host.verify: { file: icon.png, at: [16, 16] }

- host.flash: { picture: icon.png, address: 0x1000 }

- host.ram_test: [data-bits, address-bits, { first: 4096 }]

- draw.picture: { file: icon.png, at: [16, 16], mix: { key: magenta } }

- draw.fill: { color: blue, region: [0, 0, 256, 64] }

- draw.copy: { region: [64, 64, 48, 32], to: [0, 0] }

- draw.pattern: { file: icon.png, region: [0, 0, 64, 32] }

- draw.bitmap: { file: icon.png, color: yellow, background: blue }

- draw.flash: { address: 0x1000, region: [300, 200, 16, 16] }

- draw.line: { points: [[20, 6], [40, 6], [40, 25]], color: cyan }

- draw.polygon: { points: [[0, 0], [40, 0], [0, 40]], color: yellow, filled: true }

- draw.rectangle: { region: [2, 2, 44, 28], radius: 4, color: red }

- draw.ellipse: { centre: [30, 30], radius: 20, color: red, filled: true }

- draw.text: { text: Ready, at: [8, 4], height: 24, color: white }

- draw.show: 2

- draw.pip: { layer: 2, region: [220, 108, 16, 12], at: [4, 18] }

- panel.clocks: {}

- panel.timing: { tolerance: 1% }

- panel.divider: {}

- panel.pattern: { pattern: walking-bits, via: bus }

- panel.sweep:
    vary: { pclk: { from: 28MHz, to: 40MHz, step: 2MHz }, voltage: [3.0V, 3.3V, 3.6V] }
    margin: 2

- swd.flash: "${firmware}"

- swd.verify: "${firmware}"

- swd.erase: { address: 0x08004000, size: 16KiB }

- swd.reset: { halt: true }

- swd.halt

- swd.resume

- swd.run_to: { symbol: main, within: 100ms }

- swd.release

- swd.read: { symbol: page, equals: 2, within: 200ms }

- swd.write: { symbol: boiler_level, value: 75 }

- swd.time: { from: draw_home, to: uart_put, time: { max: 20ms } }

- swd.stack: { bottom: stack_bottom, top: stack_top, fill: 0xA5A5A5A5, used: { max: 512B } }

- swd.size: { file: "${firmware}", flash: { max: 64KiB }, ram: { max: 8KiB } }

- rtt.send: "version\n"

- rtt.expect: { text: ready, within: 1s }

- camera.brightness: { min: 85%, capture: full }

- camera.uniformity: { min: 80% }

- camera.defects: { color: white, max_dead: 1 }

- camera.calibrate: { within: 10s }

- camera.photo: after the drop test
