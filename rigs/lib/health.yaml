# A suite for any rig with a supply. For a farm, add `health: lib/health.yaml` to the rig.
name: bench
description: The instruments are all on this board, and are as prompt as the rig says.
tests:
  - name: proves itself
    steps:
      - rig.prove
