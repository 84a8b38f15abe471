//! `panelcheck current`: the statistics of a log of current, and its plot.

use crate::output::{Outcome, Refusal, say, say_json, tell_findings};
use panelcheck_core::{
    Amps, Coulombs, Exit, Finding, Hertz, Joules, Ohms, Ratio, Reading, Seconds, file,
    finding_kinds, format_si,
};
use panelcheck_runner::findings::{LOG_SHORT, METER_REVERSED};
use panelcheck_signals::current::log::{self, Account, DateOrder, Decimal};
use panelcheck_signals::current::{Plot, Statistics, Tally};
use std::path::PathBuf;

finding_kinds! {
    PLOT_FORMAT = "plot-format",
        means "The plot is SVG, but its file has another ending.",
        remedy "Name it `.svg`.";
}

/// Sum up a log of current: mean, peak, charge and more
#[derive(clap::Args)]
pub struct Args {
    /// A table in text, such as CSV, or a Nordic .ppk2 session
    log: PathBuf,
    /// The current's column, by its heading or its number
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The current's unit, such as mA
    #[arg(long, value_parser = log::unit::<Amps>)]
    unit: Option<Amps>,
    /// The column is the voltage across a shunt of this resistance, such as 0.1ohm
    #[arg(long, value_name = "R", conflicts_with = "unit")]
    shunt: Option<Ohms>,
    /// The time's column; by default the finest that never runs backwards
    #[arg(long, value_name = "NAME")]
    time_column: Option<String>,
    /// The time's unit, such as ms
    #[arg(long, value_name = "UNIT", value_parser = log::unit::<Seconds>)]
    time_unit: Option<Seconds>,
    /// Take the rows as evenly spaced at this rate, such as 1kHz
    #[arg(long, value_name = "F", conflicts_with_all = ["time_column", "time_unit"])]
    rate: Option<Hertz>,
    /// The decimal mark, where the numbers do not show it
    #[arg(long, value_name = "point|comma")]
    decimal: Option<Decimal>,
    /// How to read a date such as 01/02/2024, where it matters
    #[arg(long, value_name = "day-first|month-first")]
    dates: Option<DateOrder>,
    /// Start this long after the first sample
    #[arg(long, value_name = "T")]
    from: Option<Seconds>,
    /// End this long after the first sample
    #[arg(long, value_name = "T")]
    to: Option<Seconds>,
    /// Say how long a battery of this capacity would last, such as 220mAh
    #[arg(long, value_name = "CAPACITY")]
    battery: Option<Coulombs>,
    /// Draw the current against time, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Answer<'a> {
    samples: u64,
    duration_s: Seconds,
    period_s: Seconds,
    mean_a: Amps,
    mean_uncertainty_a: Amps,
    min_a: Amps,
    max_a: Amps,
    p50_a: Amps,
    p95_a: Amps,
    p99_a: Amps,
    charge_c: Coulombs,
    energy_j: Option<Joules>,
    battery_life_s: Option<Seconds>,
    current_column: &'a str,
    time_column: &'a str,
    findings: &'a [Finding],
}

impl Args {
    pub fn run(self) -> Outcome {
        if self.battery.is_some_and(|capacity| capacity.0 <= 0.0) {
            return Err(Refusal::bad_input("a battery's capacity must be above zero"));
        }
        let mut plot = self.plot.as_ref().map(|_| Plot::default());
        let (found, account) = self.read(&mut plot)?;
        if let Some((path, plot)) = self.plot.as_ref().zip(plot) {
            let title = self.log.file_name().unwrap_or_default().to_string_lossy();
            file::write(path, plot.svg(&title, &found).as_bytes())?;
            if path.extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("svg")) {
                let message = format!("{} holds SVG; name it `.svg` to open it", path.display());
                tell_findings(&[Finding::warning(PLOT_FORMAT, message)]);
            }
        }
        let percentile = |share| found.percentile(Ratio(share)).value;
        let drawn = Some(found.mean.value).filter(|mean| mean.0 > 0.0);
        let answer = Answer {
            samples: found.samples,
            duration_s: found.duration,
            period_s: found.pace.period,
            mean_a: found.mean.value,
            mean_uncertainty_a: found.mean.uncertainty,
            min_a: found.min.value,
            max_a: found.peak.value,
            p50_a: percentile(0.5),
            p95_a: percentile(0.95),
            p99_a: percentile(0.99),
            charge_c: found.charge.value,
            energy_j: found.energy.map(|energy| energy.value),
            battery_life_s: self.battery.zip(drawn).map(|(held, mean)| Seconds(held.0 / mean.0)),
            current_column: &account.current_column,
            time_column: &account.time_column,
            findings: &account.findings,
        };
        if self.json {
            say_json(&answer)?;
        } else {
            answer.show(found.peak_at);
            tell_findings(&account.findings);
        }
        let is_trusted = !account.findings.iter().any(Finding::is_error);
        Ok(if is_trusted { Exit::Passed } else { Exit::CannotTell })
    }

    fn read(&self, plot: &mut Option<Plot>) -> Result<(Statistics, Account), Refusal> {
        let (from, to) = (self.from.unwrap_or_default(), self.to.unwrap_or(Seconds(f64::MAX)));
        if from >= to {
            return Err(Refusal::bad_input(format!("`--to` must be later than {from}")));
        }
        let options = log::Options {
            column: self.column.clone(),
            unit: self.unit,
            shunt: self.shunt,
            time_column: self.time_column.clone(),
            time_unit: self.time_unit,
            rate: self.rate,
            decimal: self.decimal,
            dates: self.dates,
            in_rig: false,
        };
        let mut tally = Tally::between(from.0, to.0);
        let mut account = log::read(&self.log, &options, |sample| {
            if tally.add(sample)
                && let Some(plot) = plot
            {
                plot.add(sample);
            }
            !tally.is_complete()
        })?;
        let (name, end) = (self.log.display(), tally.reached().unwrap_or_default());
        let found = tally.finish().ok_or_else(|| {
            match account.findings.iter().find(|it| it.is_error()) {
                Some(finding) => Refusal::cannot_tell(format!("{name}: {}", finding.message)),
                None if end.0 == 0.0 => {
                    Refusal::bad_input(format!("{name} has one sample, and a mean takes two"))
                }
                None => Refusal::bad_input(format!(
                    "{name} has no samples between `--from` and `--to`\n\
                 they count from its first sample, and the nearest to the end is at {end}"
                )),
            }
        })?;
        let findings = &mut account.findings;
        findings.extend(found.gap_finding());
        if self.to.is_some_and(|to| to > end + found.pace.period * 1.5) {
            findings.push(Finding::warning(LOG_SHORT, format!("the log ends at {end}")));
        }
        if (found.mean.value + found.mean.uncertainty).0 < 0.0 {
            let message = "the mean is negative; the meter's leads may be swapped";
            findings.push(Finding::warning(METER_REVERSED, message));
        }
        Ok((found, account))
    }
}

impl Answer<'_> {
    fn show(&self, peak_at: Seconds) {
        let row = |name: &str, value: String| say(format_args!("{name:9}{value}"));
        row("current", self.current_column.into());
        row("time", self.time_column.into());
        row(
            "samples",
            format!("{} in {}, one every {}", self.samples, self.duration_s, self.period_s),
        );
        row(
            "mean",
            Reading { value: self.mean_a, uncertainty: self.mean_uncertainty_a }.to_string(),
        );
        row("least", self.min_a.to_string());
        row("peak", format!("{} at {peak_at}", self.max_a));
        row("levels", format!("p50 {}, p95 {}, p99 {}", self.p50_a, self.p95_a, self.p99_a));
        row("charge", format!("{} ({}h)", self.charge_c, Amps(self.charge_c.0 / 3600.0)));
        self.energy_j.iter().for_each(|energy| row("energy", energy.to_string()));
        if let Some(Seconds(life)) = self.battery_life_s {
            row(
                "battery",
                format!(
                    "{} ({})",
                    format_si(life / 3600.0, "h"),
                    format_si(life / 86400.0, "days")
                ),
            );
        }
    }
}
