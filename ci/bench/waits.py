"""How long a rig waits for the host, in a night of 100 tests of which 10 fail.

A test's wait runs from the end of the board's part, when its picture came or its budget ran out,
until the next test starts. `PEER=PROGRAM` sets another build of panelcheck beside this one.
"""

import json
import os
import statistics
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

from measure import PANELCHECK, once

BUDGET_S = 0.3
HOME = "module.command: { name: macro, index: 1 }"
OTHER = "module.command: { name: picture, index: 4 }"
MATCH = f"screen.match: {{ golden: modules/home.png, within: {BUDGET_S}s }}"

# What each kind of test does, and how many of them the night has.
KINDS = {
    "passes": (90, [OTHER, "wait: 50ms", HOME, MATCH]),
    "a wrong picture": (6, [HOME, "wait: 50ms", OTHER, MATCH]),
    "no new picture": (2, [OTHER, "wait: 50ms", "module.command: ready", MATCH]),
    "no answer": (2, [OTHER, f"uart.expect: {{ text: never said, within: {BUDGET_S}s }}"]),
}


def night(program: str | Path, folder: Path) -> None:
    run: list[str | Path] = [program, "run", "night.yaml", "--rig=rigs/sim-lt7689.yaml"]
    cost = once([*run, "--out=out"], folder, [1])
    names, waits = {}, defaultdict(list)
    # The last test's name, when its last step began, and how long the board then took.
    name, began, took = "", 0.0, 0.0
    for line in (folder / "out/journal.jsonl").read_text().splitlines():
        record = json.loads(line)
        for kind, event in record["event"].items():
            if kind == "planned":
                names[event["test"]] = event["name"].rsplit(" ", 1)[0]
            elif kind == "step" and event["phase"] == "test":
                name, began, took = names[event["test"]], record["at"], BUDGET_S
            elif kind == "measured" and event["measurement"]["name"].endswith("home.png"):
                took = event["measurement"]["value"] if name == "passes" else took
            elif kind == "test_finished" and (event["verdict"] == "pass") != (name == "passes"):
                raise SystemExit(f"a test that {name}: {event['verdict']}: {event['message']}")
            elif kind in ("attempt_started", "run_finished") and name:
                waits[name].append(max(0, record["at"] - began - took))
    for name, times in waits.items():
        print(f"    {name:16} {len(times):3} tests wait {statistics.median(times):6.3f} s each")
    waited = sum(map(sum, waits.values()))
    print(f"    the night takes {cost.wall_s:.1f} s, of which the rig waits {waited:.1f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "project"
        subprocess.run(
            [PANELCHECK, "init", folder, "--board=lt7689"], check=True, capture_output=True
        )
        tests = [
            f"  - {{ name: {kind} {number}, steps: [{', '.join(steps)}] }}\n"
            for kind, (count, steps) in KINDS.items()
            for number in range(count)
        ]
        head = "setup_once: [power: cycle, module.expect: boot]\ntests:\n"
        (folder / "night.yaml").write_text(head + "".join(tests))
        programs: dict[str, str | Path | None] = {"panelcheck": PANELCHECK}
        for label, program in (programs | {"the peer": os.environ.get("PEER")}).items():
            if program:
                print(f"  {label}")
                night(program, folder)


if __name__ == "__main__":
    main()
