# What a release of the demo firmware needs. Try it:
#   panelcheck run suites/cortex --firmware suites/cortex/firmware/good.elf
#   panelcheck gate ci/gate.yaml reports/latest --firmware suites/cortex/firmware/good.elf
format: 2
# The demo firmware has only a simulated board. Leave this out of a policy for a product.
allow_simulated: true
require:
  - suite: firmware image
  - suite: firmware boot
  - suite: firmware display
  - suite: firmware sleep
firmware: flashed
max_age: 24h
max_flaky: 0
