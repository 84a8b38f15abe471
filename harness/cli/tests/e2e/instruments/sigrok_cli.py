#!/usr/bin/env python3
"""Stands for sigrok-cli with an FX2 or a DSLogic, in the order of events that libsigrok has.

Channel 0 is high while a file `pressed` lies beside this one, and channel 1 is a clock of 100 Hz.
`conn=16` is a 16-channel FX2 under a libsigrok after 0.5.2, and `conn=bare` has no firmware.
"""

import argparse
import sys
import time
import zipfile
from pathlib import Path

parser = argparse.ArgumentParser()
for option in "driver config channels triggers output-format output-file".split():
    parser.add_argument(f"--{option}", default="")
parser.add_argument("--samples", type=int, default=0)
parser.add_argument("--loglevel", type=int, default=2)
parser.add_argument("--continuous", action="store_true")
parser.add_argument("--scan", action="store_true")
args = parser.parse_args()
config = dict(pair.split("=") for pair in args.config.split(":") if pair)
is_dslogic = args.driver.startswith("dreamsourcelab-dslogic")
count = 16 if is_dslogic or "conn=16" in args.driver else 8
names = [f"{'' if is_dslogic else 'D'}{bit}" for bit in range(count)]


def log(level, text):
    if level <= args.loglevel:
        print(text, file=sys.stderr, flush=True)


if args.scan:
    print("The following devices were found:")
    print(f"{args.driver} - Analyser with {count} channels: {' '.join(names)}")
    sys.exit()
if "conn=bare" in args.driver:
    log(1, "sr: resource: Failed to open resource 'fx2lafw-cypress-fx2.fw'")
    log(1, "sr: fx2lafw: Firmware upload failed for device 1.4 (logical)")
    sys.exit("Failed to open device.")

rate = int(config["samplerate"])
chosen = [item.split("=") for item in args.channels.split(",") if item] or [[it] for it in names]
probes = {names.index(item[0]): item[-1] for item in chosen}
unit = 2 if is_dslogic or max(probes) > 7 else 1


def sampled():
    """The levels, as time passes."""
    started, given, level = time.monotonic(), 0, 0
    while True:
        time.sleep(0.002)
        is_pressed = Path(__file__).with_name("pressed").exists()
        due = int((time.monotonic() - started) * rate)
        yield [level | tick * 200 // rate % 2 << 1 for tick in range(given, due)]
        given, level = due, int(is_pressed)


def captured():
    """The samples from the trigger on, after the share from before it."""
    before, blocks = [], sampled()
    block = next(blocks)
    while args.triggers and not any(level & 1 for level in block):
        before, block = before + block, next(blocks)
    kept = args.samples * int(config.get("captureratio", 0)) // 100
    block, left = before[max(0, len(before) - kept) :] + block, args.samples or sys.maxsize
    while left > 0:
        yield block[:left]
        left, block = left - len(block), next(blocks)


blocks = captured()
if is_dslogic:
    log(4, "sr: [00:00.412000] dreamsourcelab-dslogic: Getting trigger.")
    if config.get("continuous") != "on":
        blocks = list(blocks) if args.samples else []
log(4, "cli: Received SR_DF_HEADER.")


def packets(width):
    for block in blocks:
        log(3, f"cli: Received SR_DF_LOGIC ({len(block) * unit} bytes, unitsize = {unit}).")
        yield b"".join(level.to_bytes(width, "little") for level in block)


if args.output_format == "binary":
    with open(args.output_file or 1, "wb", buffering=0) as out:
        for packet in packets(unit):
            out.write(packet)
    sys.exit()

# Compressing holds up the USB transfers, and an FX2 gives up once those that are queued are used.
stored = count // 8
samples = b"".join(packets(stored))[: None if is_dslogic else int(0.32 * rate) * stored]
keys = ["capturefile=logic-1", f"total probes={count}", f"samplerate={rate}", f"unitsize={stored}"]
keys += [f"probe{bit + 1}={name}" for bit, name in probes.items()]
with zipfile.ZipFile(args.output_file, "w") as session:
    session.writestr("version", "2")
    session.writestr("metadata", "\n".join(["[device 1]", *keys, ""]))
    session.writestr("logic-1-1", samples)
