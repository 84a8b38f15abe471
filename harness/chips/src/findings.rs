//! The kinds of finding that several parts of this crate, or of those above it, raise.

use panelcheck_core::finding_kinds;

finding_kinds! {
    pub PANEL_ASLEEP = "panel-asleep",
        means "The panel is asleep, and shows nothing.",
        remedy "The firmware must wake it, with SLPOUT.";
    pub DISPLAY_OFF = "display-off",
        means "The display is turned off, and shows nothing.",
        remedy "The firmware must turn it on: with DISPON, or on an OLED with AF.";
    pub UNFOLLOWED_COMMAND = "unfollowed-command",
        means "The host sends the panel a command that may change what the glass shows, and the model does not follow it.",
        remedy "Check the name of the controller. If the command matters, judge this screen with a camera.";
    pub ASSUMED_UPRIGHT = "assumed-upright",
        means "A setting that must suit the glass, such as a scan direction, is taken on trust from the firmware.",
        remedy "Give `upright` as the commands under which the glass looks right.";
    pub BAD_WINDOW = "bad-window",
        means "A drawing window ends before it starts, or the scroll areas do not add up.",
        remedy "Check how the driver works them out.";
    pub OUTSIDE_MEMORY = "outside-memory",
        means "Pixels were written outside the controller's memory, and are lost.",
        remedy "Check the driver's size, offset and rotation.";
    pub RESERVED_VALUE = "reserved-value",
        means "A register is given a value that the datasheet does not allow.",
        remedy "Check the driver against the datasheet.";
    pub PANEL_SIZE = "panel-size",
        means "The picture's size is not the panel's.",
        remedy "Correct the controller's size registers, or the rig's panel.";
    pub PANEL_CLOCK = "panel-clock",
        means "The pixel clock is outside the panel's range.",
        remedy "Use `panelcheck pll solve` to find a setting within it.";
    pub CLOCK_MAX = "clock-max",
        means "A clock is above the chip's rating.",
        remedy "Use `panelcheck pll solve` to find a setting within it.";
    pub DIVIDER_RANGE = "divider-range",
        means "A PLL divider is outside its range, or no legal dividers give the clock.",
        remedy "Choose another clock, or another crystal.";
}
