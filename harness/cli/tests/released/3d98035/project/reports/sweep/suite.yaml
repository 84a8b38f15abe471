name: "panel small glass"
requires: { panel: "../panel.yaml" }
tests:
  - name: margins
    timeout: 24h
    steps:
      - panel.sweep: {"vary":{"pclk":{"from":"4MHz","to":"6MHz","step":"1MHz"}},"via":"bus"}
