"""How memory and time grow with the size of a suite, a run and a soak."""

import json
import os
import tempfile
import threading
import tty
from pathlib import Path

from measure import PANELCHECK, Cost, measure, target

TESTS = int(os.environ.get("GROWTH_TESTS", "100000"))
ROUNDS = 2 * TESTS

EXCHANGE = '[uart.send: "ping {0}\\n", uart.expect: {{ text: "pong {0};", within: 10s }}]'


def answer(master: int) -> None:
    with open(master, "rb", closefd=False) as lines:
        for line in lines:
            os.write(master, line.replace(b"ping", b"pong").strip() + b";\n")


def matrix(tests: int, steps: str = EXCHANGE.format("${a}-${b}")) -> str:
    return f"tests: [{{ name: t, matrix: {{ a: 1..{tests // 100}, b: 1..100 }}, steps: {steps} }}]"


def soak(rounds: int) -> str:
    loop = f"{{ times: {rounds}, as: n, steps: {EXCHANGE.format('${n}')} }}"
    return f"tests: [{{ name: soak, timeout: 1h, steps: [repeat: {loop}] }}]"


class Project:
    """One suite at a time, on a board that answers on a pty."""

    def __init__(self, folder: Path, port: str) -> None:
        self.folder = folder
        for part in ("suites", "rigs", "reports"):
            (folder / part).mkdir()
        (folder / "rigs/bench.yaml").write_text(f"uart: {{ port: {port} }}\n")

    def cost(self, label: str, suite: str, words: str, exit_code: int = 0) -> Cost:
        (self.folder / "suites/suite.yaml").write_text(suite)
        return measure(label, [PANELCHECK, *words.split()], 1, self.folder, [exit_code])

    def expect_measurements(self, out: str, count: int) -> None:
        tests = json.loads((self.folder / out / "results.json").read_text())["tests"]
        if sum(len(test["measurements"]) for test in tests) != count:
            raise SystemExit(f"{out}/results.json does not have {count} measurements")


def many_tests(project: Project) -> None:
    runs, replays = [], []
    for tests in (TESTS // 10, TESTS):
        runs.append(project.cost(f"run {tests:,} tests", matrix(tests), "run --out a"))
        replays.append(project.cost("replay them", matrix(tests), "replay a --out b"))
        project.expect_measurements("a", tests)
    target(f"{TESTS:,} tests under 200 MB", f"{runs[1].peak_mb:.0f} MB", runs[1].peak_mb < 200)
    for name, (small, large) in (("run", runs), ("replay", replays)):
        ratio = large.cpu_s / small.cpu_s
        target(f"{name} is linear", f"{ratio:.1f} times the CPU for 10 times the tests", ratio < 15)


def long_soak(project: Project) -> None:
    short, long = (
        project.cost(f"a soak of {rounds:,} exchanges", soak(rounds), "run --out a")
        for rounds in (ROUNDS // 10, ROUNDS)
    )
    project.expect_measurements("a", ROUNDS)
    growth = (long.peak_mb - short.peak_mb) * 1e6 / (0.9 * ROUNDS)
    target("a soak is flat", f"{growth:.0f} bytes an exchange; the board sends 12", growth < 50)


def refusals(project: Project) -> None:
    long_text = f"vars: {{ big: {'x' * 100_000} }}\n"
    long_text += matrix(100_000, '[uart.send: "${big}", uart.expect: ok]')
    costs = [
        project.cost("refuse 100,000 tests of 100 kB", long_text, "check", 2),
        project.cost("refuse 100 million results", matrix(1000), "run --repeat 100000", 2),
        project.cost("refuse a million levels of YAML", "tests: " + "[']', " * 10**6, "check", 2),
    ]
    cpu_s, peak_mb = max(it.cpu_s for it in costs), max(it.peak_mb for it in costs)
    met = cpu_s < 2 and peak_mb < 100
    target("each refusal under 2 s and 100 MB", f"{cpu_s:.2f} s, {peak_mb:.0f} MB", met)


def shared_regex(project: Project) -> None:
    plain, regex = (
        project.cost(f"check 2,000 tests after a {key}", setup + matrix(2000), "check")
        for key in ("text", "regex")
        for setup in [f"setup: [uart.expect: {{ {key}: 'id=\\w{{32}}' }}]\n"]
    )
    extra = regex.peak_mb - plain.peak_mb
    target("a regex in the setup is kept once", f"{extra:.0f} MB more than a text", extra < 20)


def main() -> None:
    master, slave = os.openpty()
    tty.setraw(slave)
    threading.Thread(target=answer, args=(master,), daemon=True).start()
    with tempfile.TemporaryDirectory() as name:
        project = Project(Path(name), os.ttyname(slave))
        for part in (refusals, shared_regex, long_soak, many_tests):
            part(project)


if __name__ == "__main__":
    main()
