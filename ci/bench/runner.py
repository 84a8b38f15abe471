"""1,000 tests of one pty exchange each, reports included, beside pytest with labgrid."""

import os
import sys
import tempfile
import threading
import tty
import xml.etree.ElementTree as ElementTree
from pathlib import Path

from measure import PANELCHECK, compare, measure, target

TESTS = 1000

SUITE_TEST = """\
  - name: exchange {n}
    steps:
      - uart.send: "ping {n}\\n"
      - uart.expect: {{ text: "pong {n};", within: 1s }}
"""

LABGRID_ENVIRONMENT = """\
targets:
  main:
    resources:
      RawSerialPort: {{ port: "{port}", speed: 115200 }}
    drivers:
      SerialDriver: {{}}
"""

LABGRID_TESTS = f"""\
import pytest

@pytest.fixture(scope="session")
def console(target):
    return target.get_driver("SerialDriver")

@pytest.mark.parametrize("n", range({TESTS}))
def test_exchange(console, n):
    console.write(f"ping {{n}}\\n".encode())
    console.expect(f"pong {{n}};", timeout=1)
"""


def answer(master: int) -> None:
    """The board that both talk to. It runs in this process, so neither pays for it."""
    with open(master, "rb", closefd=False) as lines:
        for line in lines:
            os.write(master, line.replace(b"ping", b"pong").strip() + b";\r\n")


def passed(junit: Path) -> int:
    cases = ElementTree.parse(junit).iter("testcase")
    bad = ("failure", "error", "skipped")
    return sum(all(case.find(tag) is None for tag in bad) for case in cases)


def main() -> None:
    master, slave = os.openpty()
    tty.setraw(slave)
    port = os.ttyname(slave)
    threading.Thread(target=answer, args=(master,), daemon=True).start()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tests = "".join(SUITE_TEST.format(n=n) for n in range(TESTS))
        (folder / "suite.yaml").write_text("tests:\n" + tests)
        (folder / "rig.yaml").write_text(f"uart: {{ port: {port} }}\n")
        (folder / "labgrid.yaml").write_text(LABGRID_ENVIRONMENT.format(port=port))
        (folder / "test_board.py").write_text(LABGRID_TESTS)

        run: list[str | Path] = [PANELCHECK, "run", "suite.yaml", "--rig=rig.yaml", "--out=out"]
        ours = measure("panelcheck", run, runs=9, cwd=folder)
        pytest = [sys.executable, "-m", "pytest", "--lg-env=labgrid.yaml", "--junitxml=peer.xml"]
        peer = measure("pytest with labgrid", pytest, runs=3, cwd=folder)
        if passed(folder / "out/junit.xml") != TESTS or passed(folder / "peer.xml") != TESTS:
            raise SystemExit("not every test passed")
    compare("less CPU than the peer", ours.cpu_runs, peer.cpu_runs, 30)
    target("under 50 MB", f"{ours.peak_mb:.0f} MB", ours.peak_mb < 50)


if __name__ == "__main__":
    main()
