"""What the benchmarks share: running a command, and setting its cost beside a peer's."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
PANELCHECK = Path(os.environ.get("PANELCHECK", REPOSITORY / "target/release/panelcheck"))


@dataclass
class Cost:
    """What one run of a command took."""

    wall_s: float
    cpu_s: float
    peak_mb: float
    # The times of which those are the medians.
    wall_runs: Sequence[float] = ()
    cpu_runs: Sequence[float] = ()


def once(command: Sequence[str | Path], cwd: Path | None, exits: Sequence[int]) -> Cost:
    # GNU time starts the command, because a child of this process would inherit its peak memory.
    with tempfile.NamedTemporaryFile("r") as memory, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        child = subprocess.Popen(
            ["/usr/bin/time", "--quiet", "--format=%M", f"--output={memory.name}", *command],
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
        )
        _, status, usage = os.wait4(child.pid, 0)
        wall_s = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode not in exits:
            errors.seek(0)
            said = errors.read().decode(errors="replace")[-2000:]
            raise SystemExit(f"{command[0]} exited with {child.returncode}:\n{said}")
        return Cost(wall_s, usage.ru_utime + usage.ru_stime, int(memory.read()) * 1024 / 1e6)


def measure(
    label: str,
    command: Sequence[str | Path],
    runs: int = 5,
    cwd: Path | None = None,
    exits: Sequence[int] = (0,),
) -> Cost:
    """Prints and returns the median times and the greatest memory of several runs."""
    costs = [once(command, cwd, exits) for _ in range(runs)]
    cost = Cost(
        statistics.median(cost.wall_s for cost in costs),
        statistics.median(cost.cpu_s for cost in costs),
        max(cost.peak_mb for cost in costs),
        [cost.wall_s for cost in costs],
        [cost.cpu_s for cost in costs],
    )
    print(
        f"  {label:44} wall {cost.wall_s:7.3f} s  cpu {cost.cpu_s:7.3f} s  {cost.peak_mb:6.1f} MB"
    )
    return cost


def target(goal: str, result: str, met: bool) -> None:
    """Prints how a result stands against its goal."""
    print(f"  {'met   ' if met else 'MISSED'} {goal}: {result}")


def spread(values: Sequence[float], digits: int = 0) -> str:
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def compare(what: str, ours: Sequence[float], peer: Sequence[float], goal: float) -> None:
    """Prints how many times cheaper than the peer's median our median run was, and all our runs."""
    ratios = [statistics.median(peer) / cost for cost in ours]
    ratio, digits = statistics.median(ratios), 0 if goal >= 10 else 2
    result = f"{ratio:.{digits}f} times ({spread(ratios, digits)})"
    target(what if goal == 1 else f"{what} by {goal:g} times", result, ratio >= goal)
