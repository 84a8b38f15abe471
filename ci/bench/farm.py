"""10,000 tests on a farm of simulated rigs on loopback, with the CPU that server and agents take.

By default there are 200 rigs, which are also put under one plain `run`. `--rigs 1000` is the large
farm. Its tests are longer, so that both sizes take 50 s if no rig ever waits. Its rigs have no
boards, since 1,000 simulated ones and their consoles need more than two cores even when idle.
"""

import argparse
import json
import os
import shutil
import socket
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

from measure import PANELCHECK, measure, target

BOARD = "sim: {}\nuart: { port: sim, protocol: levetop-1 }\n"
SUITE = """\
tests:
  - name: answers ${{n}}
    matrix: {{ n: {numbers} }}
    steps: [wait: {seconds}s, {check}]
"""
MOST_FOR_PLAIN_RUN = 200


def cpu_s(processes: list[subprocess.Popen[bytes]]) -> float:
    stats = [Path(f"/proc/{it.pid}/stat").read_text().rsplit(")", 1)[1].split() for it in processes]
    return sum(int(stat[11]) + int(stat[12]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def peak_mb(process: subprocess.Popen[bytes]) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def sum_up(run: Path, rigs: int) -> tuple[int, float]:
    """Prints how the rigs were used. Gives the tests that passed once, and the busy share."""
    suite_of: dict[int, str] = {}
    started: dict[int, tuple[str, float]] = {}
    spans: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
    verdicts: dict[int, list[str]] = defaultdict(list)
    for line in (run / "journal.jsonl").read_text().splitlines():
        record = json.loads(line)
        ((kind, event),) = record["event"].items()
        if kind == "planned":
            suite_of[event["test"]] = event["suite"]
        elif kind == "attempt_started":
            started[event["test"]] = (event["rig"], record["at"])
        elif kind == "attempt_finished":
            rig, start = started[event["test"]]
            spans[rig].append((start, record["at"], suite_of[event["test"]]))
        elif kind == "test_finished":
            verdicts[event["test"]].append(event["verdict"])
    every = [span for rig in spans.values() for span in rig]
    first, last = min(span[0] for span in every), max(span[1] for span in every)
    busy = sum(end - start for start, end, _ in every) / (rigs * (last - first))
    gaps = [b[0] - a[1] for rig in spans.values() for a, b in pairwise(sorted(rig)) if a[2] != b[2]]
    median, p99 = (1e3 * statistics.quantiles(gaps, n=100)[index] for index in (49, 98))
    print(
        f"    first test after {first:.2f} s; from a suite to the next {median:.0f} ms"
        f" (p99 {p99:.0f} ms); rigs busy {busy:.1%}"
    )
    return sum(words == ["pass"] for words in verdicts.values()), busy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rigs", type=int, default=200, help="a multiple of ten")
    rigs = parser.parse_args().rigs
    suites_each, tests_each, seconds = (5, 10, 1) if rigs <= MOST_FOR_PLAIN_RUN else (2, 5, 5)
    board, check = BOARD, "module.command: ready"
    if rigs > MOST_FOR_PLAIN_RUN:
        board, check = "", "shell: { run: ['true'], exit: 0 }"
    hosts = [f"host-{agent}" for agent in range(10)]
    tests = rigs * suites_each * tests_each
    print(f"  {rigs} rigs on {len(hosts)} agents; {tests} tests of {seconds} s")

    with tempfile.TemporaryDirectory() as name, ExitStack() as running:
        folder = Path(name)

        def start(*command: str | Path) -> subprocess.Popen[bytes]:
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            running.callback(process.wait)
            running.callback(process.kill)
            return process

        (folder / "suites").mkdir()
        for suite in range(rigs * suites_each):
            text = SUITE.format(numbers=list(range(tests_each)), seconds=seconds, check=check)
            (folder / f"suites/{suite}.yaml").write_text(text)
        for host in hosts:
            (folder / host).mkdir()
            for rig in range(rigs // len(hosts)):
                (folder / f"{host}/{host}-{rig}.yaml").write_text(
                    "board: { chip: lt269 }\n" + board
                )
        if rigs <= MOST_FOR_PLAIN_RUN:
            all_rigs = [f"--rig={host}" for host in hosts]
            measure("run, with no farm", [PANELCHECK, "run", "--out=local", *all_rigs], 1, folder)
            sum_up(folder / "local", rigs)

        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        nats = shutil.which("nats-server", path=os.environ["PATH"] + ":/usr/sbin") or "nats-server"
        url = f"--server=nats://127.0.0.1:{port}"
        server = start(nats, "-js", "-a", "127.0.0.1", "-p", str(port), "-sd", "store")
        agent: list[str | Path] = [PANELCHECK, "farm", "agent", url, "--allow-shell"]
        agents = [start(*agent, "--rig", host, "--state", f"{host}/state") for host in hosts]
        status: list[str | Path] = [PANELCHECK, "farm", "status", url, "--json"]
        while subprocess.run(status, capture_output=True).stdout.count(b'"idle"') < rigs:
            if any(process.poll() is not None for process in [server, *agents]):
                raise SystemExit("the server or an agent has ended")
            time.sleep(0.5)
        measure("farm status", status, 1, folder)

        parts = {"the server": [server], "all agents, with any simulated boards": agents}
        before = {part: cpu_s(processes) for part, processes in parts.items()}
        submit: list[str | Path] = [PANELCHECK, "farm", "run", url, "--out=farm"]
        wall_s = measure("farm run (the submitter)", submit, 1, folder).wall_s
        for part, processes in parts.items():
            used = cpu_s(processes) - before[part]
            print(
                f"    {part}: cpu {used:.1f} s, {used / wall_s:.0%} of a core;"
                f" at most {max(map(peak_mb, processes)):.0f} MB in a process"
            )
        passed, busy = sum_up(folder / "farm", rigs)
    target("every test reported once", f"{passed} of {tests}", passed == tests)
    target("rigs busy 95% of the time", f"{busy:.1%}", busy >= 0.95)


if __name__ == "__main__":
    main()
