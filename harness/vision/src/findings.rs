//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub UNCALIBRATED = "uncalibrated",
        means "The step must know where the panel is in the photo, or how the camera sees it.",
        remedy "Run `panelcheck calibrate`, or give the camera's `corners`.";
    pub NOTHING_TO_JUDGE = "nothing-to-judge",
        means "The region and the ignored boxes leave nothing to judge.",
        remedy "Ignore less, or correct the region.";
    pub REGION = "region",
        means "The screen differs from its golden in some areas, and no simple cause explains that.",
        remedy "Look at the diff. If the new screen is right, `panelcheck approve` makes it the golden.";
    pub ROTATED = "rotated",
        means "The picture is turned.",
        remedy "Check the rotation setting. With a camera, give the panel's corners.";
    pub BLANK = "blank",
        means "The screen is all one colour.",
        remedy "Check that the firmware starts the panel, and draws.";
    pub SIZE = "size",
        means "The picture has another size than its golden.",
        remedy "Check the panel's size and rotation, or use the golden for this panel.";
    pub APPROXIMATE_PIXELS = "approximate-pixels",
        means "Some pixels are only a best guess, so they were not compared.",
        remedy "Judge this screen from the RGB bus or a camera if they matter.";
    pub BAD_GOLDEN = "bad-golden",
        means "The golden or the reference cannot be read, or does not fit the screen or the step.",
        remedy "Restore it, or approve a new one.";
    pub WRONG_COLOR = "wrong-color",
        means "The screen does not have the expected colour.",
        remedy "Compare the colour in the message with what the firmware should draw.";
    pub MOSTLY_UNKNOWN = "mostly-unknown",
        means "Too much of the picture was not seen, or is only a guess.",
        remedy "Capture from before the screen is drawn.";
}
