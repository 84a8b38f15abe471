format: 1
name: module
tags: [smoke]
requires: { chip: lt269 }
vars: { budget: 60s }
sequences:
  show:
    params: [page]
    steps:
      - module.command: { name: picture, index: "${page}", within: "${budget}" }
setup:
  - power: cycle
  - module.expect: { event: boot, within: "${budget}" }
teardown:
  - power: off
tests:
  - name: shows the weather
    steps:
      - mark: asked
      - use: { sequence: show, with: { page: "${rig.page}" } }
      - screen.match: { golden: weather.png, since: asked, ignore: [[0, 0, 8, 8]] }
  - name: answers ${times} times
    matrix: { times: [2, 3] }
    steps:
      - timing.repeat:
          times: "${times}"
          as: round
          budget: { max: "${budget}" }
          steps:
            - module.command: { name: ready, within: "${budget}" }
  - name: draws little
    steps:
      - current.measure: { over: 200ms, p50: { max: 200mA } }
