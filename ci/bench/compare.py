"""`compare` of two 1280x1024 PNGs, beside odiff's native binary."""

import tempfile
from pathlib import Path

import numpy as np
from measure import PANELCHECK, REPOSITORY, compare, measure
from PIL import Image, ImageDraw, ImageOps

SIZE = (1280, 1024)


def screen(reading: str) -> Image.Image:
    """Tiles of text around a grainy picture."""
    random = np.random.default_rng(1)
    picture = Image.new("RGB", SIZE, (16, 20, 32))
    draw = ImageDraw.Draw(picture)
    for tile in range(64):
        x, y = tile % 8 * 160, tile // 8 * 128
        red, green, blue = (int(level) for level in random.integers(30, 200, 3))
        draw.rounded_rectangle((x + 8, y + 8, x + 152, y + 120), 12, (red, green, blue))
        draw.text((x + 20, y + 40), reading if tile == 9 else f"{tile * 37} mA", font_size=28)
    blotches = Image.fromarray(random.integers(0, 240, (12, 16, 3), np.uint8)).resize((640, 512))
    grain = random.integers(0, 8, (512, 640, 3), np.uint8)
    picture.paste(Image.fromarray(np.asarray(blotches) + grain), (480, 384))
    return picture


def main() -> None:
    odiff = next(REPOSITORY.glob("target/node/node_modules/@odiff/*/odiff"))
    golden = screen("12.5 V")
    cases = {"equal": golden, "one digit": screen("12.6 V"), "mirrored": ImageOps.mirror(golden)}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "golden.png"), Path(folder, "actual.png")]
        golden.save(files[0])
        for name, actual in cases.items():
            actual.save(files[1])
            same = actual is golden
            ours = measure(
                f"panelcheck, {name}", [PANELCHECK, "compare", *files], 21, exits=[0 if same else 1]
            )
            peer = measure(f"odiff, {name}", [odiff, *files], 21, exits=[0 if same else 22])
            compare(f"{name}: faster than odiff", ours.wall_runs, peer.wall_runs, 1)


if __name__ == "__main__":
    main()
