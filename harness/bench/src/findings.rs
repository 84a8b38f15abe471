//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub RIG_LACKS = "rig-lacks",
        means "The step needs an instrument or a setting that the rig does not have.",
        remedy "Add what the message names to the rig file, or run on another rig.";
    pub INSTRUMENT_STUCK = "instrument-stuck",
        means "An instrument or its driver gave no answer in time, or the driver crashed.",
        remedy "Check its cable and power. It is opened anew for the next step.";
    pub PROGRAM_MISSING = "program-missing",
        means "A program that the step needs is not installed, or not on PATH.",
        remedy "Install the program that the message names.";
    pub TOO_SHORT = "too-short",
        means "The recording does not last as long as the step must watch.",
        remedy "Record for longer, watch for less time, or use a live instrument.";
    pub PROGRAM_FAILED = "program-failed",
        means "A program that the rig or the step runs ended with an error.",
        remedy "Read its output in the message, and try the command by hand.";
    pub PORT_MISSING = "port-missing",
        means "The port that the rig names is not there, or cannot be opened.",
        remedy "Plug it in, check its permissions, or run `panelcheck doctor` to find its name.";
    pub SILENT = "silent",
        means "The board sent nothing where an answer was due.",
        remedy "Check that it has power and boots, and that its TX reaches the adapter's RX.";
    pub BAD_LOG = "bad-log",
        means "The meter's log cannot be read.",
        remedy "Run `panelcheck current` on the file, and mend what it reports.";
    pub ADAPTER_LOST = "adapter-lost",
        means "The SPI adapter stopped working during a transfer.",
        remedy "Check its cable, or plug it in again.";
    pub BAD_CAPTURE = "bad-capture",
        means "The logic capture cannot be read or decoded with the rig's settings.",
        remedy "Try `panelcheck decode` on it with the same pins.";
    pub PROGRAM_STUCK = "program-stuck",
        means "A program that the rig or the step runs did not get ready, or did not end, in time.",
        remedy "Try the command by hand, or allow it more time.";
    pub REPLY_WRONG = "reply-wrong",
        means "The module answered, but not with what the step expects.",
        remedy "Compare the reply in the message with the step.";
    pub INTERNAL = "internal",
        means "panelcheck itself went wrong.",
        remedy "Report it, with the run's journal.";
    pub OVER_LIMIT = "over-limit",
        means "The supply was asked for more than the rig or the board allows, and was not set.",
        remedy "Ask for less, or raise the rig's limit if the board can take it.";
    pub BAD_FIRMWARE = "bad-firmware",
        means "The firmware file cannot be read, or does not fit the target.",
        remedy "Check the path and the format, and give a raw binary its address.";
    pub TARGET_REFUSED = "target-refused",
        means "The processor cannot do what the step asks.",
        remedy "Check the address, and what this core has.";
    pub FLASH_FAILED = "flash-failed",
        means "The image could not be written to the board.",
        remedy "Check the probe, the target and the board's power.";
}
