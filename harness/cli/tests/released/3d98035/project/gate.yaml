format: 1
require:
  - { suite: module, rigs: 1 }
firmware: declared
max_flaky: 3
