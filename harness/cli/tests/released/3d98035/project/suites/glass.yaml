name: glass
requires: { labels: camera }
setup:
  - host.reset: hardware
  - host.init: {}
tests:
  - name: lights evenly
    steps:
      - foreach:
          in: [white]
          as: shade
          steps:
            - draw.fill: { colour: "${shade}", area: [0, 0, 160, 120] }
      - camera.brightness: { min: 80%, within: 60s }
      - camera.uniformity: { min: 70%, within: 60s }
