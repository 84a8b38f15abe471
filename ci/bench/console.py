"""Following a console that sends 30 MB as fast as it is read, beside labgrid."""

import socket
import sys
import tempfile
import threading
from pathlib import Path

from measure import PANELCHECK, measure, target

PLAIN = "I (1234) temp 25 °C, current 80 µA, heap 123456 bytes\r\n".encode()
COLOURED = b"\x1b[0;32m" + PLAIN.removesuffix(b"\r\n") + b"\x1b[0m\r\n"
KERNEL = b"[   12.402211] usb 1-1: new device\r\n"
LAST = b"selftest 42 passed\r\n"
REGEX = r"\b\w+ (?P<n>\d+) passed\b"
MEGABYTES = float(sys.argv[1]) if sys.argv[1:] else 30
# The peer searches all that it has received again after each read, so it gets less.
PEER_MEGABYTES = 0.01

WATCHED = r"forbid: [{ crashes: esp-idf }], boot: 'rst:0x', ignore: ['\[ *\d+\.\d+\] .*\n']"
CASES = [
    ("text", PLAIN, "", "text: 42 passed"),
    ("regex", PLAIN, "", f"regex: '{REGEX}'"),
    ("regex over several lines", PLAIN, "", r"regex: 'bytes\s+selftest (?<n>\d+)\s'"),
    ("regex, colours", COLOURED, "", f"regex: '{REGEX}'"),
    ("regex, colours, forbid, boot, ignore", COLOURED + KERNEL, WATCHED, f"regex: '{REGEX}'"),
]

PEER = f"""\
import sys
from labgrid import Target
from labgrid.driver import SerialDriver
from labgrid.resource import NetworkSerialPort

board = Target("board")
NetworkSerialPort(board, None, host="127.0.0.1", port=int(sys.argv[1]), protocol="raw")
console = SerialDriver(board, None)
board.activate(console)
console.write(b"go\\n")
console.expect({REGEX!r}, timeout=120)
"""


def board(lines: bytes, megabytes: float) -> int:
    """Starts a board that answers a line with its log, and gives its port."""
    server = socket.create_server(("127.0.0.1", 0))
    log = lines * int(megabytes * 1e6 / len(lines)) + LAST

    def serve() -> None:
        while True:
            with server.accept()[0] as host:
                host.recv(16)
                host.sendall(log)
                host.recv(16)

    threading.Thread(target=serve, daemon=True).start()
    return int(server.getsockname()[1])


def rate(folder: Path, case: tuple[str, bytes, str, str], megabytes: float) -> float:
    """Megabytes for each second of CPU time, with the start and the reports."""
    label, lines, keys, pattern = case
    port = board(lines, megabytes)
    (folder / "rig.yaml").write_text(f"uart: {{ port: '127.0.0.1:{port}', {keys} }}\n")
    steps = f'uart.send: "go\\n", uart.expect: {{ {pattern}, within: 600s }}'
    (folder / "suite.yaml").write_text(f"tests: [{{ name: log, steps: [{steps}] }}]\n")
    run: list[str | Path] = [PANELCHECK, "run", "suite.yaml", "--rig=rig.yaml", "--out=out"]
    return megabytes / measure(f"{label}, {megabytes:g} MB", run, runs=3, cwd=folder).cpu_s


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rates = [rate(folder, case, MEGABYTES) for case in CASES]
        third = rate(folder, CASES[1], MEGABYTES / 3)
    for case, achieved in zip(CASES, rates, strict=True):
        target(f"10 MB/s with {case[0]}", f"{achieved:.0f} MB/s", achieved >= 10)
    growth = 3 * third / rates[1]
    target("linear: three times the bytes", f"{growth:.1f} times the time", growth < 4)
    peer = [sys.executable, "-c", PEER, str(board(PLAIN, PEER_MEGABYTES))]
    cost = measure(f"labgrid, regex, {PEER_MEGABYTES} MB", peer, runs=1)
    print(f"  labgrid follows {PEER_MEGABYTES * 1e3 / cost.cpu_s:.0f} kB/s, with its start")


if __name__ == "__main__":
    main()
