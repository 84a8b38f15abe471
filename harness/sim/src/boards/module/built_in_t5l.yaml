# The built-in flash of the simulated DWIN module: a fan's control. DWIN's variables start at 1000.
format: 1
size: 320x240
background: 0x101828

x-parts:
  - &page { box: { area: [0, 0, 320, 240], colour: 0x101828 } }
  - &title { area: [20, 12, 280, 28], size: 22, bold: true, colour: 0xF2F4F7 }
  - &button { box: { area: [200, 180, 100, 44], colour: 0x2ED3B7, radius: 10 } }
  - &label { area: [200, 180, 100, 44], size: 17, bold: true, align: centre, colour: 0x101828 }

fonts:
  readout: { size: 64 }

pictures:
  0: [*page, text: { <<: *title, text: Fan }, *button, text: { <<: *label, text: Settings }]
  1: [*page, text: { <<: *title, text: Speed }, *button, text: { <<: *label, text: Back }]

pages:
  0:
    pictures: 0
    numbers: { 0x1000: { area: [20, 60, 200, 64], font: readout, colour: 0x53B1FD } }
    texts: { 0x2000: { area: [20, 190, 170, 24], colour: 0x98A2B3 } }
    keys: { 1: { area: [200, 180, 100, 44], address: 0x1100, page: 1 } }
  1:
    pictures: 1
    sliders: { 0x1000: { area: [20, 100, 280, 24], colour: 0x53B1FD, trim: 0x344054 } }
    keys: { 2: { area: [200, 180, 100, 44], page: 0 } }
