name: LT3688 commands
description: The commands that only the LT3688 has, and its currents. It shares the rest with other modules.
requires: { chip: lt3688, panel: 320x240 }
include: ../lib/module-loads.yaml
setup:
  - power: cycle
  - module.expect: boot
tests:
  - name: vector text and a point are drawn
    steps:
      - module.command: { name: picture, index: 4 }
      - module.command: { name: vector-text, index: 8, text: Vector }
      - module.command:
          { name: vector-text-box, left: 24, top: 170, right: 296, bottom: 216, size: 28, align: centre,
            valign: middle, colour: 0x101828, background: 0xFDB022, text: in a box }
      - module.command: { name: point, index: 0 }
      - screen.match: { golden: lt3688/extras.png }

  - name: a video plays in its own place or in a window, until it is stopped
    steps:
      - module.command: { name: picture, index: 5 }
      - module.command: { name: play-mp4, index: 0 }
      - screen.match: { golden: modules/rain.png }
      - module.command: { name: playback, mode: 0 }
      - screen.match: { golden: modules/weather.png }
      - module.command: { name: play-mp4-at, index: 0, x: 110, y: 56, width: 64, height: 64 }
      - screen.match: { golden: lt3688/video.png }

  - name: an MP3 plays at the volume set
    steps:
      - module.command: { name: play-mp3, index: 0, repeat: true }
      - current.measure: { over: 10ms, mean: { min: 187mA, max: 197mA } }
      - module.command: { name: volume, level: 24 }
      - current.measure: { over: 10ms, mean: { min: 167mA, max: 177mA } }

  - name: the backlight follows its commands
    steps:
      - use:
          sequence: backlight
          with: { dark: { min: 117mA, max: 127mA }, bright: { min: 147mA, max: 157mA } }
