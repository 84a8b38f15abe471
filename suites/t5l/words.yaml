name: T5L words
description: A DWIN module. The names of the words are in the rig.
requires: { board: t5l }
setup:
  - power: cycle
  - wait: 100ms
  - module.read: { address: page, equals: 0 }
tests:
  - name: the first page shows its words
    steps:
      - module.write: { address: speed, words: 72, within: 1s }
      - module.write: { address: status, text: Running }
      - screen.match: { golden: t5l/fan.png }
      - module.read: { address: status, text: Running }

  - name: a button reports and turns the page
    steps:
      - touch.press: { at: [250, 200] }
      - module.expect: { event: widget, address: settings, value: 1, within: 1s }
      - module.read: { address: page, equals: 1 }

  - name: the slider sets the speed
    steps:
      - module.write: { address: page, words: 1 }
      - touch.swipe: { from: [40, 112], to: [160, 112] }
      - module.expect: { event: widget, address: speed, value: 50 }
      - module.read: { address: speed, equals: 50 }
