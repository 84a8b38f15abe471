//! The supply role: switching and setting the board's rails, never beyond the rig's limits.

mod output;
mod section;

pub use output::{Output, SupplyDriver};
pub(super) use output::{after_contacts_move, whole_steps};
pub use section::{PowerSection, Setting};

use super::{MeterSection, Rail, Railed, guardian};
use crate::findings::{OVER_LIMIT, RIG_LACKS};
use crate::{Bench, Instrument, Notice, Remarks, Rig};
use panelcheck_core::{Finding, Moment, Reading, Stop, Volts};
use std::thread;
use std::time::Instant;

struct Channel {
    rail: Rail<PowerSection>,
    output: Box<dyn Output>,
    /// The rig's own, until a step changes it.
    setting: Setting,
}

/// The open supply.
pub struct Supply {
    rig: Rig,
    channels: Vec<Channel>,
}

impl Supply {
    /// Switches every rail, and says when the board got all its power, or lost the first of it.
    pub fn switch(&mut self, on: bool) -> Result<Moment, Stop> {
        guardian::around(&self.rig, on, || Self::switch_rails(&mut self.channels, on))
    }

    fn switch_rails(channels: &mut [Channel], on: bool) -> Result<Moment, Stop> {
        let delay = |channel: &Channel| channel.rail.section.delay.unwrap_or_default().duration();
        let mut order: Vec<&mut Channel> = channels.iter_mut().collect();
        order.sort_by_key(|channel| delay(channel));
        if !on {
            // One output that will not turn off must not leave the others on.
            let outcomes: Vec<_> =
                order.iter_mut().rev().map(|it| output::switch(&mut *it.output, false)).collect();
            let moments = outcomes.into_iter().collect::<Result<Vec<_>, _>>()?;
            return Ok(moments.first().copied().unwrap_or_else(Moment::now));
        }
        for Channel { output, setting, .. } in &mut order {
            output.prepare()?;
            output.set(*setting)?;
        }
        let (mut first, mut last) = (None, Moment::now());
        for channel in order {
            let due = first.unwrap_or(last.latest) + delay(channel);
            thread::sleep(due.saturating_duration_since(Instant::now()));
            last = output::switch(&mut *channel.output, true)?;
            first.get_or_insert(last.latest);
        }
        Ok(last)
    }

    /// Changes a rail's setting until the test ends.
    pub fn set(&mut self, rail: Option<&str>, setting: Setting) -> Result<Moment, Stop> {
        let index = self.index(rail)?;
        let channel = &mut self.channels[index];
        channel.rail.allows(&self.rig, setting).map_err(|why| Stop::error(OVER_LIMIT, why))?;
        channel.setting = Setting {
            voltage: setting.voltage.or(channel.setting.voltage),
            current_limit: setting.current_limit.or(channel.setting.current_limit),
        };
        channel.output.set(setting)
    }

    pub fn setting(&self, rail: Option<&str>) -> Result<Setting, Stop> {
        Ok(self.channels[self.index(rail)?].setting)
    }

    /// The voltage that the supply measures on a rail; `None` if it cannot.
    pub fn read_voltage(
        &self,
        rail: Option<&str>,
    ) -> Result<Option<(Reading<Volts>, Moment)>, Stop> {
        self.channels[self.index(rail)?].output.read_voltage()
    }

    /// Whether every rail has power, if the supply can be asked. Its protection may have turned one off.
    pub fn is_on(&self) -> Result<Option<bool>, Stop> {
        let states = self.channels.iter().map(|channel| match channel.setting.voltage {
            Some(Volts(0.0)) => Ok(Some(false)),
            _ => channel.output.is_on(),
        });
        Ok(states.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().min())
    }

    fn index(&self, rail: Option<&str>) -> Result<usize, Stop> {
        let found = PowerSection::rail(&self.rig, rail);
        found.map(|(index, _)| index).map_err(|why| Stop::error(RIG_LACKS, why))
    }
}

impl Instrument for Supply {
    const ROLE: &'static str = "supply";
    const NEEDS: &'static str = "a `power` section";

    fn offered(rig: &Rig) -> bool {
        rig.power.is_some()
    }

    fn review(rig: &Rig, remarks: &mut Remarks) {
        PowerSection::review_rails(rig, remarks);
    }

    fn exclusive(rig: &Rig) -> Vec<String> {
        PowerSection::exclusive(rig)
    }

    fn open(bench: &Bench) -> Result<Self, Stop> {
        bench.section::<Self, _>(&bench.rig().power)?;
        // A meter that is missing must not keep the supply from being turned off.
        MeterSection::rails(bench.rig())
            .iter()
            .for_each(|rail| _ = rail.driver.close_circuit(&rail.section, bench));
        let channel = |rail: Rail<PowerSection>| {
            let (output, setting) = (rail.driver.open(bench)?, rail.section.setting());
            Ok(Channel { rail, output, setting })
        };
        let channels = PowerSection::rails(bench.rig()).into_iter().map(channel);
        Ok(Self { rig: bench.rig().clone(), channels: channels.collect::<Result<_, Stop>>()? })
    }

    fn heeds(notice: Notice, used: &[&str]) -> bool {
        notice == Notice::TestEnds && used.contains(&Self::ROLE)
    }

    /// The next test starts from the rig's own settings.
    fn notice(&mut self, _: Notice) -> Result<Vec<Finding>, Stop> {
        for Channel { rail, output, setting } in &mut self.channels {
            if std::mem::replace(setting, rail.section.setting()) != *setting {
                output.set(*setting)?;
            }
        }
        Ok(Vec::new())
    }
}
