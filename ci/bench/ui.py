"""`ui import` and `ui show` on a project of 40 pages. No other tool reads these projects."""

import shutil
import struct
import tempfile
import zlib
from pathlib import Path

from measure import PANELCHECK, measure, target

PAGES = 40
ICONS_A_PAGE = 8
STATES = 4
BUTTONS_A_PAGE = 12


def png(width: int, height: int, seed: int) -> bytes:
    """Gradients that differ with the seed, so that no two pictures compress alike."""
    row = bytes((x * (seed % 7 + 1) + seed * 37) % 256 for x in range(3 * (width + height)))
    rows = b"".join(b"\0" + row[3 * y : 3 * (y + width)] for y in range(height))
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def write_design(folder: Path) -> None:
    for name in ("Picture", "Icon", "Plugin"):
        (folder / name).mkdir(parents=True)
    (folder / "big.ini").write_text("XSIZE: 800\nYSIZE: 480\nBaudrate: 4\n")
    (folder / "big.uiprj").write_text("".join(f"Page{n:04}:{n:04}.png;\n" for n in range(PAGES)))
    for icon in range(ICONS_A_PAGE * STATES):
        (folder / f"Icon/{icon:04}.png").write_bytes(png(64, 64, icon))
    for page in range(PAGES):
        (folder / f"Picture/{page:04}.png").write_bytes(png(800, 480, page))
        icons = [
            f"icon_{n}:0xFFFF,2,{16 * page + n},2,{80 * n},20,64,64,"
            f"{STATES * n:04}.png,{STATES * n + STATES - 1:04}.png,RGB565,,0,1,i{page}_{n};"
            for n in range(ICONS_A_PAGE)
        ]
        buttons = [
            f"button_{n}:{64 * n},400,60,60,{n},,,Page{(page + n) % PAGES:04},b{page}_{n},Enable;"
            for n in range(BUTTONS_A_PAGE)
        ]
        (folder / f"Plugin/Page{page:04}.cfg").write_text("\n".join(icons + buttons))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        design, out = Path(scratch) / "design", Path(scratch) / "tests"
        write_design(design)
        measure("ui show --html", [PANELCHECK, "ui", "show", design, "--html", f"{out}.html"])
        times = []
        for _ in range(3):
            shutil.rmtree(out, ignore_errors=True)
            command: list[str | Path] = [PANELCHECK, "ui", "import", design, "--out", out]
            times.append(measure("ui import", command, runs=1).wall_s)
        median = sorted(times)[1]
        target(f"{PAGES} pages of 800x480 import in under 5 s", f"{median:.2f} s", median < 5)


if __name__ == "__main__":
    main()
