"""What it costs to see that a frame of a 1080p webcam has not changed, beside OpenCV.

ffmpeg plays an MJPEG film of an 800x480 screen that stands still under sensor noise, and
`screen.stable` looks at every frame. Needs ffmpeg, Pillow, numpy and OpenCV.
"""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from camera import SIZE, screen
from measure import PANELCHECK, target

FPS = 10
WARM_UP_S, MEASURED_S = 4, 10
CORNERS = [[210, 90], [1720, 110], [1700, 1000], [190, 980]]
OUTLINE = [[0, 0], [SIZE[0], 0], list(SIZE), [0, SIZE[1]]]
RIG = f"""\
board: {{ panel: 800x480 }}
camera:
  ffmpeg: [-re, -loop, 1, -framerate, {FPS}, -i, "frame-%d.jpg"]
  fps: {FPS}
  noiseless: true
  corners: {CORNERS}
"""
OVER_S = WARM_UP_S + MEASURED_S + 1
SUITE = f"tests: [{{ name: still, steps: [screen.stable: {{ over: {OVER_S}s }}] }}]"


def film(folder: Path) -> None:
    view = cv2.getPerspectiveTransform(np.array(OUTLINE, np.float32), np.array(CORNERS, np.float32))
    photo = cv2.warpPerspective(np.asarray(screen([8] * 160)), view, (1920, 1080))
    chance = np.random.default_rng(1)
    for number in range(FPS):
        noisy = np.clip(photo + chance.normal(0, 2, photo.shape), 0, 255).astype(np.uint8)
        cv2.imwrite(str(folder / f"frame-{number}.jpg"), noisy, [cv2.IMWRITE_JPEG_QUALITY, 85])


def cpu_s(process: int) -> tuple[float, float]:
    """The CPU time so far of a process, and of its children."""
    own = children = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        ticks = int(fields[11]) + int(fields[12])
        own += ticks * (path.parent.name == str(process))
        children += ticks * (fields[1] == str(process))
    return own / os.sysconf("SC_CLK_TCK"), children / os.sysconf("SC_CLK_TCK")


def opencv_cpu_s(folder: Path) -> float:
    """The CPU time of a decode, a warp and a thresholded difference, on one thread."""
    cv2.setNumThreads(1)
    view = cv2.getPerspectiveTransform(np.array(CORNERS, np.float32), np.array(OUTLINE, np.float32))
    last, times = np.zeros((SIZE[1], SIZE[0], 3), np.uint8), []
    for number in range(FPS):
        started = time.process_time()
        decoded = cv2.imread(str(folder / f"frame-{number}.jpg"))
        assert decoded is not None
        seen = cv2.warpPerspective(decoded, view, SIZE)
        np.count_nonzero(cv2.absdiff(seen, last) > 18)
        times.append(time.process_time() - started)
    return statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        for name, text in (("rigs", RIG), ("suites", SUITE)):
            (project / name).mkdir()
            (project / name / "bench.yaml").write_text(text)
        film(project / "rigs")
        with subprocess.Popen([PANELCHECK, "run"], cwd=project, stderr=subprocess.PIPE) as run:
            time.sleep(WARM_UP_S)
            before = cpu_s(run.pid)
            time.sleep(MEASURED_S)
            after = cpu_s(run.pid)
            said = run.communicate()[1]
        if run.returncode:
            raise SystemExit(said.decode(errors="replace"))
        ours, ffmpeg = (
            (b - a) * 1e3 / MEASURED_S / FPS for a, b in zip(before, after, strict=True)
        )
        peer = opencv_cpu_s(project / "rigs") * 1e3
        result = f"{ours:.0f} ms, and {ffmpeg:.0f} ms in ffmpeg; OpenCV takes {peer:.0f} ms"
        target("an unchanged frame costs under 33 ms", result, ours + ffmpeg < 33)


if __name__ == "__main__":
    main()
