//! The settings that a sweep tries: a grid around a panel's own, in the steps that the chip has.

mod axis;

pub use axis::{Axis, Parameter};

use super::Panel;
use crate::findings::CLOCK_MAX;
use crate::pll::{self, ClockChip, Solution};
use crate::video::{Edge, VideoTiming};
use panelcheck_core::{Hertz, Volts};

/// One or two axes. Points are numbered along the first, a row for each value of the second.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub chip: ClockChip,
    pub crystal: Hertz,
    pub panel: Panel,
    /// What the solver gives for the panel.
    pub own_setting: Point,
    own: Wish,
    /// Each value is one that the chip can be set to.
    pub axes: Vec<Axis>,
}

/// What is asked of the chip and its supply.
#[derive(Debug, Clone, Copy)]
struct Wish {
    timing: VideoTiming,
    mclk: Hertz,
    voltage: Volts,
}

/// One setting of a sweep.
#[derive(Debug, Clone)]
pub struct Point {
    pub solution: Solution,
    pub voltage: Volts,
    /// The rating of the chip that it breaks.
    pub beyond: Option<String>,
}

impl Wish {
    fn edit<T>(&mut self, parameter: Parameter, edit: impl FnOnce(&mut f64) -> T) -> T {
        let VideoTiming { pclk, h, v, latch, .. } = &mut self.timing;
        let length = match parameter {
            Parameter::Pclk => return edit(&mut pclk.0),
            Parameter::Mclk => return edit(&mut self.mclk.0),
            Parameter::Voltage => return edit(&mut self.voltage.0),
            Parameter::Latch => {
                let mut value = f64::from(*latch == Edge::Falling);
                let result = edit(&mut value);
                *latch = if value > 0.0 { Edge::Falling } else { Edge::Rising };
                return result;
            }
            Parameter::HFront => &mut h.front,
            Parameter::HSync => &mut h.sync,
            Parameter::HBack => &mut h.back,
            Parameter::VFront => &mut v.front,
            Parameter::VSync => &mut v.sync,
            Parameter::VBack => &mut v.back,
        };
        let mut value = f64::from(*length);
        let result = edit(&mut value);
        *length = value as u32;
        result
    }

    fn get(mut self, parameter: Parameter) -> f64 {
        self.edit(parameter, |value| *value)
    }

    fn with(mut self, parameter: Parameter, value: f64) -> Self {
        self.edit(parameter, |old| *old = value);
        self
    }

    fn of(solution: &Solution, panel: &Panel, voltage: Volts) -> Self {
        let timing = solution.timing.unwrap_or(panel.typical());
        Self { timing, mclk: solution.check.clocks.mclk, voltage }
    }
}

impl Sweep {
    /// What is not varied stays as the solver has it for the panel, and at `voltage`.
    pub fn new(
        (chip, crystal): (ClockChip, Hertz),
        panel: &Panel,
        voltage: Volts,
        axes: &[Axis],
    ) -> Result<Self, String> {
        let solution = pll::solve_panel(chip, crystal, panel)
            .map_err(|why| format!("the {chip} cannot drive this panel\n{why}"))?;
        let own = Wish::of(&solution, panel, voltage);
        let own_setting = Point { solution, voltage, beyond: None };
        let mut sweep =
            Self { chip, crystal, panel: panel.clone(), own_setting, own, axes: Vec::new() };
        sweep.axes = axes.iter().map(|axis| sweep.reachable(axis)).collect::<Result<_, _>>()?;
        Ok(sweep)
    }

    /// The axis with each value moved to the nearest that the chip has.
    fn reachable(&self, &Axis { parameter, ref values }: &Axis) -> Result<Axis, String> {
        let (chip, most) = (self.chip, self.chip.supply().destroys);
        match parameter {
            Parameter::Mclk if !chip.has_memory_clock() => {
                return Err(format!("the {chip} has no memory clock of its own to vary"));
            }
            Parameter::Voltage if values.iter().any(|&volts| volts > most.0) => {
                return Err(format!("more than {most} may destroy the {chip}"));
            }
            _ => {}
        }
        let reached = values.iter().map(|&value| {
            let Point { solution, voltage, .. } = self.grant(self.own.with(parameter, value))?;
            Ok(Wish::of(&solution, &self.panel, voltage).get(parameter))
        });
        Axis::new(parameter, reached.collect::<Result<_, String>>()?)
            .map_err(|why| format!("in the steps that the {chip} has, {why}"))
    }

    fn grant(&self, Wish { timing, mclk, voltage }: Wish) -> Result<Point, String> {
        let solution = pll::nearest(self.chip, self.crystal, (&timing, self.panel.order), mclk)
            .ok_or_else(|| format!("no clock can be made from a crystal of {}", self.crystal))?;
        let mut findings = solution.check.findings.iter();
        let broken = findings.find(|finding| finding.is_error() || finding.is(CLOCK_MAX));
        let rated = self.chip.supply().rated;
        let beyond = broken.map(|finding| finding.message.clone()).or_else(|| {
            let (least, most) = (rated.start(), rated.end());
            (!rated.contains(&voltage))
                .then(|| format!("the supply is {voltage}, and must be {least} to {most}"))
        });
        Ok(Point { solution, voltage, beyond })
    }

    pub fn count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// What each axis is set to at a point.
    pub fn values(&self, mut index: usize) -> impl Iterator<Item = (Parameter, f64)> {
        self.axes.iter().map(move |Axis { parameter, values }| {
            let value = values[index % values.len()];
            index /= values.len();
            (*parameter, value)
        })
    }

    /// A point in words: `pclk 7 MHz, h_back 32`.
    pub fn describe(&self, index: usize) -> String {
        in_words(self.values(index))
    }

    /// The panel's own setting in the same words.
    pub fn describe_own(&self) -> String {
        in_words(self.own_values())
    }

    pub fn own_values(&self) -> impl Iterator<Item = (Parameter, f64)> {
        self.axes.iter().map(|axis| (axis.parameter, self.own.get(axis.parameter)))
    }

    pub fn point(&self, index: usize) -> Result<Point, String> {
        self.grant(self.values(index).fold(self.own, |wish, (name, value)| wish.with(name, value)))
    }

    /// The point nearest to the panel's own setting, unless that lies outside the grid.
    pub fn own_point(&self) -> Option<usize> {
        self.axes.iter().rev().try_fold(0, |index, Axis { parameter, values }| {
            let own = self.own.get(*parameter);
            let off = |at: &usize| (values[*at] - own).abs();
            let nearest = (0..values.len()).min_by(|a, b| off(a).total_cmp(&off(b)))?;
            (values.first()?..=values.last()?)
                .contains(&&own)
                .then_some(index * values.len() + nearest)
        })
    }
}

fn in_words(values: impl Iterator<Item = (Parameter, f64)>) -> String {
    let parts = values.map(|(name, value)| format!("{name} {}", name.show(value)));
    parts.collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use Parameter::*;
    use rstest::rstest;

    fn sweep(chip: ClockChip, axes: &[(Parameter, &[&str])]) -> Result<Sweep, String> {
        let axes: Vec<_> = axes.iter().map(|(it, list)| Axis::listed(*it, list).unwrap()).collect();
        Sweep::new((chip, chip.usual_crystal()), &Panel::named("vga").unwrap(), Volts(3.3), &axes)
    }

    #[test]
    fn values_move_to_the_chips_steps_and_the_rest_stays() {
        let axes = [(Pclk, &["20MHz", "25MHz", "30MHz"][..]), (HFront, &["7", "9", "17"])];
        let sweep = sweep(ClockChip::Lt7680a, &axes).unwrap();
        assert_eq!((sweep.count(), sweep.own_point()), (6, Some(4)));
        assert_eq!(sweep.describe(2), "pclk 30 MHz, h_front 8");
        let mut due = Panel::named("vga").unwrap().typical();
        (due.pclk, due.h.front) = (Hertz(30e6), 8);
        assert_eq!(sweep.point(2).unwrap().solution.timing, Some(due));
    }

    #[rstest]
    #[case(ClockChip::Lt7680a, Pclk, &["66MHz", "67MHz", "81MHz"], &[false, true, true])]
    #[case(ClockChip::Lt7680a, Mclk, &["37MHz", "38MHz", "133MHz", "134MHz"], &[true, false, false, true])]
    #[case(ClockChip::Lt7680a, Voltage, &["2.9V", "3V", "3.6V", "3.7V"], &[true, false, false, true])]
    #[case(ClockChip::Cjt05601, Voltage, &["3V", "3.1V"], &[true, false])]
    #[case(ClockChip::Cjt05601, Pclk, &["75MHz", "80MHz"], &[false, true])]
    fn a_point_knows_whether_it_is_beyond_the_ratings(
        #[case] chip: ClockChip,
        #[case] parameter: Parameter,
        #[case] values: &[&str],
        #[case] beyond: &[bool],
    ) {
        let sweep = sweep(chip, &[(parameter, values)]).unwrap();
        let seen = (0..sweep.count()).map(|index| sweep.point(index).unwrap().beyond.is_some());
        assert_eq!(seen.collect::<Vec<_>>(), beyond);
    }

    #[rstest]
    #[case(ClockChip::Lt7680a, Voltage, &["3.3V", "33V"], "may destroy")]
    #[case(ClockChip::Cjt05601, Mclk, &["30MHz", "40MHz"], "no memory clock")]
    #[case(ClockChip::Lt7680a, HSync, &["15", "17"], "nothing varies")]
    fn what_the_chip_cannot_or_must_not_do_is_refused(
        #[case] chip: ClockChip,
        #[case] parameter: Parameter,
        #[case] values: &[&str],
        #[case] why: &str,
    ) {
        assert!(sweep(chip, &[(parameter, values)]).unwrap_err().contains(why));
    }
}
