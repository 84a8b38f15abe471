//! Panels from the timing descriptions of other systems.

use super::{Panel, device_tree, modeline};
use panelcheck_core::Size;

/// What is wrong with a device tree or a modeline.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ImportError {
    /// Counted from 1.
    pub line: usize,
    pub message: String,
}

impl Panel {
    /// Reads a Linux device-tree timing node or an X modeline. `None` if the text has neither.
    pub fn import(text: &str) -> Option<Result<Self, ImportError>> {
        modeline::read(text).or_else(|| device_tree::read(text))
    }
}

pub(super) fn size(width: u32, height: u32) -> Result<Size, String> {
    if [width, height].iter().all(|side| (1..=Size::MAX_SIDE).contains(side)) {
        Ok(Size::new(width, height))
    } else {
        Err(format!("{width}x{height} is not a panel's size: sides are 1 to {}", Size::MAX_SIDE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::panel::Span;
    use crate::video::{Edge, Polarity, Scan};
    use panelcheck_core::Hertz;
    use rstest::rstest;

    const NODE: &str = r#"#include <dt-bindings/gpio/gpio.h>
/ {
    oscillator { clock-frequency = <24000000>; };
    panel {
        label = "odd; { text";
        timing0: panel-timing { // hactive = <1>;
            clock-frequency = <26400000 33300000 46800000>;
            hactive = <800>; vactive = <0x1e0>;
            hfront-porch = <16>, <210>, <354>;
            hsync-len = /* typical */ <(20)>;
            hback-porch = <26>;
            vfront-porch = <22>;
            vsync-len = <010>;
            vback-porch = <13>;
            hsync-active = <1>;
            de-active = <0>;
            pixelclk-active = <1>;
        };
    };
};
"#;

    #[test]
    fn a_device_tree_node_gives_its_ranges_and_polarities() {
        let panel = Panel::import(NODE).unwrap().unwrap();
        let timing = panel.typical();
        assert_eq!(timing.h, Scan { active: 800, front: 210, sync: 20, back: 26 });
        assert_eq!(timing.v, Scan { active: 480, front: 22, sync: 8, back: 13 });
        assert_eq!(panel.h.front, Span { min: Some(16), typ: 210, max: Some(354) });
        assert_eq!((panel.pclk.min, timing.pclk), (Some(Hertz(26.4e6)), Hertz(33.3e6)));
        assert_eq!(
            (timing.hsync, timing.vsync, timing.de, timing.latch),
            (Polarity::High, Polarity::Low, Polarity::Low, Edge::Falling)
        );
    }

    #[test]
    fn of_several_timings_the_native_mode_is_taken() {
        let timing = |label, width| {
            format!(
                "{label}: {label} {{ clock-frequency = <9000000>; hactive = <{width}>; \
                 vactive = <272>; hfront-porch = <2>; hsync-len = <41>; hback-porch = <2>; \
                 vfront-porch = <2>; vsync-len = <10>; vback-porch = <2>; }};"
            )
        };
        let both = timing("a", 480) + &timing("b", 400);
        let native = format!("display-timings {{ native-mode = <&b>; {both} }};");
        assert_eq!(Panel::import(&native).unwrap().unwrap().size.width, 400);
        assert!(Panel::import(&both).unwrap().unwrap_err().message.contains("2 timings"));
    }

    #[rstest]
    #[case("<26>", "<26 27>", 11, "one number, or three")]
    #[case("<26>", "<HBP>", 11, "`HBP` is not a whole number")]
    #[case("<26>", "<30 26 40>", 11, "is above")]
    #[case("<26>", "<30 26 20>", 11, "is not the same throughout")]
    #[case("hback-porch = <26>;", "", 6, "has no `hback-porch`")]
    #[case("de-active = <0>", "interlaced", 16, "interlaced")]
    #[case("de-active = <0>", "de-active = <2>", 16, "0 or 1")]
    #[case("<800>", "<0>", 6, "not a panel's size")]
    fn a_faulty_node_is_refused_at_its_line(
        #[case] old: &str,
        #[case] new: &str,
        #[case] line: usize,
        #[case] cause: &str,
    ) {
        let error = Panel::import(&NODE.replace(old, new)).unwrap().unwrap_err();
        assert!(error.line == line && error.message.contains(cause), "{error:?}");
    }

    #[rstest]
    fn a_modeline_gives_the_vesa_timing_however_it_is_introduced(
        #[values("# 60 Hz\n  Modeline \"800x600 at 60\"", "xrandr --newmode svga", "\"svga\"")]
        start: &str,
    ) {
        let line = format!("{start} 40.00 800 840 968 1056 600 601 605 628 +HSync -vsync # VESA");
        let timing = Panel::import(&line).unwrap().unwrap().typical();
        assert_eq!(timing.h, Scan { active: 800, front: 40, sync: 128, back: 88 });
        assert_eq!(timing.v, Scan { active: 600, front: 1, sync: 4, back: 23 });
        assert_eq!((timing.hsync, timing.vsync), (Polarity::High, Polarity::Low));
        assert!((timing.refresh().0 - 60.317).abs() < 0.001);
    }

    #[rstest]
    #[case("40 800 840 968 1056 600 601 605", "eight numbers")]
    #[case("40 800 790 968 1056 600 601 605 628", "must not fall")]
    #[case("nan 800 840 968 1056 600 601 605 628", "not a clock")]
    #[case("40 800 840 968 1056 600 601 605 628 Interlace", "`Interlace`")]
    fn a_faulty_modeline_is_refused(#[case] rest: &str, #[case] cause: &str) {
        let error = Panel::import(&format!("Modeline \"m\" {rest}")).unwrap().unwrap_err();
        assert!(error.message.contains(cause), "{error}");
    }

    #[test]
    fn yaml_that_quotes_its_source_in_a_comment_is_not_imported() {
        let text = "# hactive = <800>;\n# Modeline \"a\" 1\n\"size\": 800x480 # hactive = <800>;\n";
        assert_eq!(Panel::import(text), None);
    }
}
