"""A busy SPI session beside sigrok-cli, and an RGB one beside Python merely inflating it."""

import struct
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from measure import PANELCHECK, compare, measure, target
from numpy.typing import NDArray
from PIL import Image

Words = NDArray[np.uint32]
# A zip entry: its CRC, its length, and its deflated bytes.
Deflated = tuple[int, int, bytes]

WIDTH, HEIGHT = 800, 480
RGB_NAMES = ["PCLK", "DE", "HSYNC", "VSYNC"]
RGB_NAMES += [f"{colour}{bit}" for colour in "BGR" for bit in range(5 + (colour == "G"))]
# sigrok's own length for the parts of a session.
PART = 4 << 20

# An LT768's registers for a 16-bit canvas that fills an 800x480 panel, and for switching it on.
LT768_SET_UP = {
    **{0x10: 0x04, 0x5E: 0x01, 0x14: WIDTH // 8 - 1},
    **{
        first + byte: value >> 8 * byte & 0xFF
        for first, value in [(0x1A, HEIGHT - 1), (0x24, WIDTH), (0x54, WIDTH)]
        + [(0x5A, WIDTH), (0x5C, HEIGHT)]
        for byte in (0, 1)
    },
    0x12: 0x40,
}

INFLATE = """\
import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as session:
    for name in session.namelist():
        session.read(name)
"""


def screen() -> Words:
    """RGB565 pixels: a gradient, flat buttons, and a photo's worth of noise over a quarter."""
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    pixels = (x * 32 // WIDTH) << 11 | (y * 64 // HEIGHT) << 5 | (x + y) // 41
    pixels[(y > 360) & (x % 200 > 20)] = 0x2B5F
    pixels[60:300, 360:760] = np.random.default_rng(1).integers(1 << 16, size=(240, 400))
    return np.asarray(pixels, dtype=np.uint32)


def check_picture(path: Path) -> None:
    red, green, blue = np.asarray(Image.open(path).convert("RGB"), np.uint32).transpose(2, 0, 1)
    if not np.array_equal(red >> 3 << 11 | green >> 2 << 5 | blue >> 3, screen()):
        raise SystemExit(f"{path.name} is not the picture that was sent")


def deflate(data: bytes) -> Deflated:
    return zlib.crc32(data), len(data), zlib.compress(data)[2:-4]


def parts(samples: Words, unit: int) -> Iterator[Deflated]:
    rows = samples.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :unit]
    for start in range(0, len(rows), PART // unit):
        yield deflate(rows[start : start + PART // unit].tobytes())


def save(path: Path, names: Sequence[str], rate: str, samples: Iterable[Deflated]) -> None:
    """Writes a session. `zipfile` would deflate a part again each time that it is repeated."""
    metadata = ["[device 1]", "capturefile=logic-1", f"total probes={len(names)}"]
    metadata += [f"probe{number}={name}" for number, name in enumerate(names, 1)]
    metadata += [f"samplerate={rate}", f"unitsize={(len(names) + 7) // 8}", ""]
    entries = {"version": deflate(b"2"), "metadata": deflate("\n".join(metadata).encode())}
    entries |= {f"logic-1-{number}": part for number, part in enumerate(samples, 1)}
    directory = b""
    with path.open("wb") as file:
        for name, (crc, length, data) in entries.items():
            facts = struct.pack("<5H3I2H", 20, 0, 8, 0, 33, crc, len(data), length, len(name), 0)
            place = struct.pack("<10xI", file.tell())
            directory += b"PK\1\2\x14\0" + facts + place + name.encode()
            file.write(b"PK\3\4" + facts + name.encode() + data)
        end = struct.pack("<4x2H2I2x", len(entries), len(entries), len(directory), file.tell())
        file.write(directory + b"PK\5\6" + end)


def spi_samples() -> Words:
    """Mode 0 at four samples a clock: SCK, MOSI and CS from bit 0 up."""
    transfers = [
        bytes(pair) for at, value in LT768_SET_UP.items() for pair in ([0, at], [0x80, value])
    ]
    transfers += [b"\x00\x04", b"\x80" + screen().astype("<u2").tobytes()]
    deselected = np.full(8, 4)
    stretches = [deselected]
    for transfer in transfers:
        bits = np.unpackbits(np.frombuffer(transfer, np.uint8))
        clocked = (bits[:, None] << 1 | np.array([0, 0, 1, 1], np.uint8)).ravel()
        stretches += [clocked, np.zeros(2, np.int64), deselected]
    return np.concatenate(stretches).astype(np.uint32)


def rgb_samples(pixels: Words) -> Words:
    """One frame at 30 MHz, sampled at 125 MHz: PCLK, DE, HSYNC, VSYNC and RGB565 from bit 0 up."""
    frame = np.full((525, 928), 0b1100, np.uint32)
    frame[:, :48] ^= 4
    frame[:3] ^= 8
    frame[32 : 32 + HEIGHT, 88 : 88 + WIDTH] |= pixels << 4 | 2
    half_clocks = np.arange(frame.size * 125 // 30) * 60 // 125
    return np.asarray(frame.ravel()[half_clocks >> 1] | half_clocks & 1, np.uint32)


def spi(folder: Path) -> None:
    samples = spi_samples()
    save(folder / "spi.sr", ["SCK", "MOSI", "CS"], "40 MHz", parts(samples, 1))
    print(f"  SPI, {len(samples) / 1e6:.0f} M samples")
    decode: list[str | Path] = [PANELCHECK, "decode", "spi.sr", "--bus=spi", "--json"]
    words = measure("panelcheck, to bytes", [*decode, "--bytes=ours"], runs=9, cwd=folder)
    to_picture = [*decode, "--controller=lt768", "--png=spi.png"]
    picture = measure("panelcheck, to the picture", to_picture, runs=9, cwd=folder)
    sigrok = "exec sigrok-cli -i spi.sr -P spi:clk=SCK:mosi=MOSI:cs=CS -B spi=mosi >theirs"
    peer = measure("sigrok-cli, to bytes", ["sh", "-c", sigrok], runs=1, cwd=folder)
    if (folder / "ours").read_bytes() != (folder / "theirs").read_bytes():
        raise SystemExit("the bytes differ from sigrok-cli's")
    check_picture(folder / "spi.png")
    for result, ours in [("bytes", words), ("the picture", picture)]:
        compare(f"to {result}, less CPU than the peer", ours.cpu_runs, peer.cpu_runs, 400)


def rgb(folder: Path) -> None:
    names, frame = RGB_NAMES, rgb_samples(screen())
    frames = round(100e6 / len(frame)) + 1
    deflated = list(parts(frame, 3))
    save(folder / "rgb.sr", names, "125 MHz", deflated * frames)
    save(folder / "long.sr", names, "125 MHz", deflated * frames * 10)
    print(f"  RGB565, {len(frame) * frames / 1e6:.0f} M samples")
    decode: list[str | Path] = [PANELCHECK, "decode", "--bus=rgb", "--png=rgb.png"]
    ours = measure("panelcheck, to the picture", [*decode, "rgb.sr"], cwd=folder)
    inflate = [sys.executable, "-c", INFLATE, "rgb.sr"]
    peer = measure("Python's zipfile, only inflating", inflate, cwd=folder)
    long = measure("panelcheck, at ten times the length", [*decode, "long.sr"], runs=1, cwd=folder)
    check_picture(folder / "rgb.png")
    ratio = ours.wall_s / peer.wall_s
    target("no more wall time than the peer", f"{ratio:.2f} of it", ratio <= 1)
    target("under 100 MB", f"{ours.peak_mb:.0f} MB", ours.peak_mb < 100)
    # How far the threads happen to run ahead moves the peak by a little.
    steady = long.peak_mb <= ours.peak_mb * 1.05
    target("no more memory (within 5%) at ten times the length", f"{long.peak_mb:.0f} MB", steady)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        spi(Path(name))
        rgb(Path(name))


if __name__ == "__main__":
    main()
