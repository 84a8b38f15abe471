"""How soon the guardian turns supplies off after kill -9, and what masking secrets costs."""

import base64
import os
import random
import signal
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from console import PLAIN, board
from measure import PANELCHECK, measure, target

KILLS = 10
RIGS = 20
MEGABYTES = 30
ANSWERS = {b"*IDN?": b"Mock,Supply,0,0", b"SYST:ERR?": b'+0,"No error"', b"*OPC?": b"1"}


class Supply:
    """A SCPI supply that takes one connection at a time, and notes when it was switched."""

    def __init__(self) -> None:
        self.server = socket.create_server(("127.0.0.1", 0))
        self.on = threading.Event()
        self.switched = 0.0
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self) -> None:
        while True:
            with self.server.accept()[0] as host:
                host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                try:
                    for line in host.makefile("rb"):
                        host.sendall(self.obey(line.strip()))
                except ConnectionError:
                    continue

    def obey(self, command: bytes) -> bytes:
        if command in (b"OUTP ON", b"OUTP OFF"):
            self.switched = time.perf_counter()
            (self.on.set if command == b"OUTP ON" else self.on.clear)()
        if not command.endswith(b"?"):
            return b""
        return ANSWERS.get(command, b"1" if self.on.is_set() else b"0") + b"\n"


def guardian(folder: Path) -> None:
    supplies = [Supply() for _ in range(RIGS)]
    (folder / "rigs").mkdir()
    for number, supply in enumerate(supplies):
        power = f"power: {{ scpi: '127.0.0.1:{supply.server.getsockname()[1]}' }}\n"
        (folder / f"rigs/{number}.yaml").write_text(power)
    steps = "power: on, wait: 1min, shell: { run: ['true'], exit: 0 }"
    (folder / "wait.yaml").write_text(f"tests: [{{ name: wait, steps: [{steps}] }}]\n")
    command: list[str | Path] = [PANELCHECK, "run", "wait.yaml", "--each-rig", "--out=killed"]
    delays = []
    for _ in range(KILLS):
        run = subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, start_new_session=True)
        came_on = all(supply.on.wait(60) for supply in supplies)
        time.sleep(0.2)
        killed = time.perf_counter()
        os.killpg(run.pid, signal.SIGKILL)
        said = run.communicate()[1].decode()
        if not came_on or any(supply.on.is_set() for supply in supplies):
            raise SystemExit(f"a supply never came on, or was left on:\n{said}")
        delays.append(max(supply.switched for supply in supplies) - killed)
    worst = max(delays)
    target(f"{RIGS} supplies off in 2 s", f"{worst * 1e3:.0f} ms at worst of {KILLS}", worst < 2)


def keep_log(folder: Path, label: str, megabytes: float, secret: str) -> float:
    """The CPU time of a run that keeps a console's log."""
    (folder / "rig.yaml").write_text(f"uart: {{ port: '127.0.0.1:{board(PLAIN, megabytes)}' }}\n")
    steps = 'uart.send: "go\\n", uart.expect: { text: 42 passed, within: 600s }'
    (folder / "log.yaml").write_text(f"tests: [{{ name: log, steps: [{steps}] }}]\n")
    run: list[str | Path] = ["env", f"KEY={secret}", PANELCHECK, "run", "log.yaml", "--keep-all"]
    run += ["--secret=KEY", "--rig=rig.yaml", "--out=out"]
    return measure(f"{label}, {megabytes:g} MB", run, runs=3, cwd=folder).cpu_s


def secrets(folder: Path) -> None:
    keep_log(folder, "no secret", MEGABYTES, "")
    whole = keep_log(folder, "a secret in every line", MEGABYTES, "heap 123456")
    third = keep_log(folder, "a secret in every line", MEGABYTES / 3, "heap 123456")
    keep_log(folder, "a key of 3,200 letters", 0, base64.b64encode(random.randbytes(2400)).decode())
    growth = whole / third
    target("linear: three times the bytes", f"{growth:.1f} times the time", growth < 4)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        guardian(Path(name))
        secrets(Path(name))


if __name__ == "__main__":
    main()
