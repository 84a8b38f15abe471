format: 1
chip: lt3688
description: Levetop's serial module with a video decoder
protocols: levetop-1
commands: lt3688
rails:
  vcc: { min: 3.0V, max: 3.6V }
  avcc: { min: 3.0V, max: 3.6V }
  vdram: { min: 2.3V, max: 2.7V }
  vcore: { min: 1.0V, max: 1.2V }
modes:
  normal: { vcc: 22mA, avcc: 15mA, vdram: 40mA, vcore: 45mA }
large_panels:
  above_lines: 480
  modes:
    normal: { vcc: 25mA, avcc: 15mA, vdram: 68mA, vcore: 50mA }
