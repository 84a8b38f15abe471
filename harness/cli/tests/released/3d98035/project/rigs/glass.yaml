board: { chip: lt7680b, panel: ../panel.yaml }
labels: camera
sim: {}
host: { serprog: sim, reset: sim }
logic: { driver: sim, bus: rgb }
camera: { device: sim, fps: 15, latency: 0ms }
