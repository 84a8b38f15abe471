"""`run` watching every picture of a bus that never rests, from a live stream, on one core.

A stand-in for sigrok-cli lends its output to this process, which writes the samples at their rate.
So the CPU time is panelcheck's alone: reading the pipe, decoding, drawing and judging each picture.
"""

import fcntl
import os
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from decode import RGB_NAMES, Words, parts, rgb_samples, save, screen
from measure import PANELCHECK, once, spread, target
from PIL import Image

SECONDS = 5
RUNS = 3

SIGROK = """#!/bin/sh
for last; do :; done
case $* in
*--continuous*) echo $$ >{folder}/streaming; exec sleep 600 ;;
*) cp {folder}/trial.sr "$last" ;;
esac
"""


@dataclass
class Bus:
    name: str
    channels: list[str]
    rate: int
    keys: str
    size: tuple[int, int]
    samples: Callable[[Words], Words]


def panel_traffic(pixels: Words) -> tuple[Words, Words]:
    """The bytes that wake a DCS panel and fill it, and the level of D/C for each."""
    height, width = pixels.shape
    commands = [
        b"\x11",
        b"\x3a\x55",
        b"\x36\x00",
        b"\x2a\0\0" + (width - 1).to_bytes(2),
        b"\x2b\0\0" + (height - 1).to_bytes(2),
        b"\x2c" + pixels.astype(">u2").tobytes(),
        b"\x29",
    ]
    is_data = np.concatenate([np.arange(len(command)) > 0 for command in commands])
    return np.frombuffer(b"".join(commands), np.uint8).astype(np.uint32), is_data.astype(np.uint32)


def spi(pixels: Words) -> Words:
    data, dc = panel_traffic(pixels)
    bits = np.unpackbits(data.astype(np.uint8)) << 1 | np.repeat(dc, 8) << 3
    clocked = (bits[:, None] | np.array([0, 0, 1, 1])).ravel()
    return np.concatenate([[4] * 8, clocked, [0] * 2]).astype(np.uint32)


def i8080(pixels: Words) -> Words:
    data, dc = panel_traffic(pixels)
    strobed = ((data | dc << 9)[:, None] | np.array([0, 0, 256, 256])).ravel()
    return np.concatenate([[0x500] * 8, strobed]).astype(np.uint32)


PANEL = "controller: st7789, size: 240x320, upright: 0"
BUSES = [
    Bus("SPI", ["SCK", "MOSI", "CS", "DC", *"WXYZ"], 24, f"bus: spi, {PANEL}", (240, 320), spi),
    Bus(
        "8080",
        [*(f"D{bit}" for bit in range(8)), "WR", "DC", "CS"],
        24,
        f"bus: 8080, pins: {{ data: D0..D7 }}, {PANEL}",
        (240, 320),
        i8080,
    ),
    Bus("RGB", RGB_NAMES, 125, "bus: rgb", (800, 480), rgb_samples),
]


def stream(folder: Path, loop: bytes, bytes_a_second: float, written: list[int]) -> None:
    """Writes `loop` over and over until the reader goes, and counts the bytes."""
    started = folder / "streaming"
    while not (started.exists() and started.read_text()):
        time.sleep(0.001)
    pipe = os.open(f"/proc/{int(started.read_text())}/fd/1", os.O_WRONLY)
    started.unlink()
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)
    began, total, view = time.perf_counter(), 0, memoryview(loop)
    try:
        while True:
            # A USB analyser hands over about 10 ms at a time.
            total += os.write(pipe, view[total % len(loop) :][: int(bytes_a_second / 100)])
            time.sleep(max(0, began + total / bytes_a_second - time.perf_counter()))
    except BrokenPipeError:
        written.append(total)
    os.close(pipe)


def follow(bus: Bus, folder: Path) -> None:
    (width, height), unit = bus.size, (len(bus.channels) + 7) // 8
    pictures = [screen()[:height, -width:] ^ np.uint32(flip) for flip in (0, 0xFFFF)]
    samples = np.concatenate([bus.samples(picture) for picture in pictures])
    loop = samples.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :unit].tobytes()
    save(folder / "trial.sr", bus.channels, f"{bus.rate} MHz", parts(samples[:1024], unit))
    rig = f"logic: {{ driver: stand-in, rate: {bus.rate}MHz, {bus.keys} }}\n"
    (folder / "rig.yaml").write_text(rig)
    red, green, blue = pictures[1] >> 11, pictures[1] >> 5 & 63, pictures[1] & 31
    widened = [red << 3 | red >> 2, green << 2 | green >> 4, blue << 3 | blue >> 2]
    shown = Image.fromarray(np.dstack(widened).astype(np.uint8))
    shown.save(folder / "golden/shown.png")
    shown.rotate(180).save(folder / "golden/absent.png")

    def watch(golden: str, exit_code: int) -> float:
        never = f"screen.never: {{ golden: {golden}, since: start, over: {SECONDS}s }}"
        step = f"wait: 200ms, mark: start, {never}"
        (folder / "suite.yaml").write_text(f"tests:\n  - {{ name: watch, steps: [{step}] }}\n")
        written: list[int] = []
        pace = bus.rate * 1e6 * unit
        writer = threading.Thread(target=stream, args=(folder, loop, pace, written), daemon=True)
        writer.start()
        run: list[str | Path] = ["taskset", "-c", "0", PANELCHECK, "run", "suite.yaml"]
        cost = once([*run, "--rig=rig.yaml", "--out=out"], folder, [exit_code])
        writer.join()
        # What was sent after the watch had ended was not decoded.
        return min(written[0] / pace, SECONDS) / cost.cpu_s

    watch("shown.png", 1)
    speeds = [watch("absent.png", 0) for _ in range(RUNS)]
    what = f"{bus.name}, {width}x{height} from {bus.rate} MS/s of {len(bus.channels)} channels"
    target(f"{what}, at twice real time", f"{spread(speeds, 1)} times", min(speeds) >= 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "golden").mkdir()
        (folder / "sigrok-cli").write_text(SIGROK.format(folder=folder))
        (folder / "sigrok-cli").chmod(0o755)
        os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"
        for bus in BUSES:
            follow(bus, folder)


if __name__ == "__main__":
    main()
