//! What playing a rig's instruments against each other can find.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub ALIVE_UNPOWERED = "alive-unpowered",
        means "An instrument still sees a live board while the rig's supply is off.",
        remedy "Check that it is wired to this board, and that no USB cable, probe or signal line feeds the board.";
    pub NOT_ON_BOARD = "not-on-board",
        means "An instrument sees no difference between the board with power and without.",
        remedy "Check that it is wired to this board, and that the supply is too.";
    pub ARMED_LATE = "armed-late",
        means "The analyser said that it was capturing, but missed a stimulus that was given at that moment.",
        remedy "Have `armed` name what a command prints once it samples, stream, or give a longer `duration`.";
    pub LATENCY_LOW = "latency-low",
        means "The camera or the analyser lags by more than the rig's `latency`, so old evidence would count as fresh.",
        remedy "Write the line that the message gives in the rig.";
    pub METER_DISAGREES = "meter-disagrees",
        means "The meter and the supply do not measure the same current or voltage.",
        remedy "Check the meter's shunt, range and unit, and that all of the board's current goes through it.";
    pub SAME_INSTRUMENT = "same-instrument",
        means "Two addresses in the rig reach one instrument.",
        remedy "Correct one of them. If one instrument has both roles, write its address the same way in both.";
    pub UNPROVEN = "unproven",
        means "Two instruments could not be played against each other, because the board gave them nothing to see.",
        remedy "Prove the rig with firmware that speaks and lights its panel by itself.";
}
