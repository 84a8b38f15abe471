"""The gate's baseline: how often it accuses an image of being slower than itself, and how often it
catches a board that is 20% slower.

Runs are gathered once, every other one on busy cores. Each is then the baseline of every other.
Give a folder to keep the runs in; those that are there already are used again.
"""

import itertools
import json
import os
import socketserver
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from measure import PANELCHECK, target

RUNS = 16
IMAGE = "suites/cortex/firmware/good.elf"
SHIPPED = ["suites/cortex", *(f"suites/lt269/{name}.yaml" for name in ("boot", "latency", "sleep"))]
DELAYS_MS = [20, 100, 500]
SUITE = f"""name: delays
requires: {{ labels: stand-in }}
tests:
  - name: ${{ms}} ms
    matrix: {{ ms: {DELAYS_MS} }}
    steps:
      - uart.send: "${{ms}}\\n"
      - uart.expect: {{ text: done, within: 3s }}
"""


def stand_in(project: Path, slowness: float) -> socketserver.TCPServer:
    """A board that answers after as many milliseconds as it is asked to, times `slowness`."""

    class Board(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            for line in self.rfile:
                time.sleep(int(line) * slowness / 1000)
                self.wfile.write(b"done\n")

    server = socketserver.TCPServer(("127.0.0.1", 0), Board)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    rig = (
        f"labels: stand-in\nuart: {{ port: '127.0.0.1:{server.server_address[1]}', latency: 1ms }}"
    )
    (project / "rigs/stand-in.yaml").write_text(rig)
    return server


def gather(project: Path, out: Path, suites: list[str], slowness: float) -> None:
    if not out.exists():
        with stand_in(project, slowness) as server:
            rigs = [f"--rig=rigs/{name}.yaml" for name in ("stand-in", "sim-cortex", "sim-lt269")]
            options = [f"--firmware={IMAGE}", "--repeat=5", "--no-history", f"--out={out}"]
            subprocess.run(
                [PANELCHECK, "run", *suites, *rigs, *options], cwd=project, capture_output=True
            )
            server.shutdown()


def gather_round(project: Path, number: int, busy_loops: int) -> None:
    spin = [sys.executable, "-c", "while True: pass"]
    load = [subprocess.Popen(spin) for _ in range(busy_loops)]
    try:
        gather(project, project / f"reports/same-{number}", [*SHIPPED, "suites/delays.yaml"], 1.0)
        gather(project, project / f"reports/slower-{number}", ["suites/delays.yaml"], 1.2)
    finally:
        for process in load:
            process.kill()
            process.wait()


def regressions(project: Path, run: Path, baseline: Path) -> list[str]:
    """The tests that the gate takes to have got worse."""
    options = [f"--firmware={IMAGE}", f"--baseline={baseline}", "--out=reports/gate", "--json"]
    said = subprocess.run(
        [PANELCHECK, "gate", "all.yaml", run, *options], cwd=project, capture_output=True
    )
    findings = json.loads(said.stdout)["findings"]
    return [finding["test"] for finding in findings if finding["kind"] == "regression"]


def judge(project: Path) -> None:
    same, slower = (sorted(project.glob(f"reports/{name}-*")) for name in ("same", "slower"))
    suites = {test["suite"] for test in json.loads((same[0] / "results.json").read_text())["tests"]}
    (project / "all.yaml").write_text(json.dumps({"require": [{"suite": it} for it in suites]}))
    pairs = list(itertools.permutations(same, 2))
    alarms = sum(bool(regressions(project, run, baseline)) for run, baseline in pairs)
    target("at most 1 false alarm in 100", f"{alarms} in {len(pairs)}", alarms * 100 <= len(pairs))
    pairs = list(itertools.product(slower, same))
    caught = Counter(test for run, old in pairs for test in regressions(project, run, old))
    for ms in DELAYS_MS:
        found = caught[f"{ms} ms"]
        target(f"20% on {ms} ms is caught", f"{found} in {len(pairs)}", found >= 0.95 * len(pairs))


def start(project: Path) -> None:
    if not (project / "suites").exists():
        boards = ["--board=cortex", "--board=lt269"]
        subprocess.run([PANELCHECK, "init", project, *boards], check=True, capture_output=True)
        (project / "suites/delays.yaml").write_text(SUITE)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(sys.argv[1] if sys.argv[1:] else scratch).resolve()
        start(project)
        for number in range(RUNS):
            gather_round(project, number, busy_loops=number % 2 * 2 * (os.cpu_count() or 1))
        judge(project)


if __name__ == "__main__":
    main()
