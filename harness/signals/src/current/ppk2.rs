//! The sample stream of Nordic's Power Profiler Kit II, laid out as its nRF Connect app reads it.
//!
//! A sample is a little-endian word: the ADC in bits 0-13, the range in 14-16, a counter in 18-23
//! and the digital inputs in 24-31. Nothing marks where a word starts, but the counter shows it.

use super::{Entry, Sample};
use panelcheck_core::Volts;

/// The time between two samples.
pub const PERIOD: f64 = 10e-6;
/// The volts across a shunt for one count of the ADC.
const VOLTS_A_COUNT: f64 = 1.8 / 163_840.0;
/// The shunts as designed, in ohms, for a kit that was never calibrated.
const SHUNTS: [f64; RANGES] = [1031.64, 101.65, 10.15, 0.94, 0.043];
const RANGES: usize = 5;
const MOST_AMPS: f64 = 1.0;
/// So many words must count up before a stream that lost sync is trusted again.
const IN_STEP: usize = 8;
/// So many samples after a change of range are not yet settled.
const SETTLING: usize = 3;
/// So many of those are worthless in the top range. Nordic's app discards them.
const DISCARDED: usize = 2;
const MOST_UNSETTLED: usize = 64;

/// What a kit's metadata says of one range.
#[derive(Debug, Clone, Copy)]
struct Range {
    ohms: f64,
    offset: f64,
    gain_slope: f64,
    gain: f64,
    /// An offset in amps that grows with the supply's voltage, and one that does not.
    amps_a_volt: f64,
    amps: f64,
    user_gain: f64,
}

/// How a kit's counts become amps.
#[derive(Debug, Clone)]
pub struct Calibration([Range; RANGES]);

impl Calibration {
    /// Reads lines such as `R0: 1003.35`; `None` if they name no shunt.
    pub fn from_metadata(text: &str) -> Option<Self> {
        let stated = |key: &str| {
            let mut pairs = text.lines().filter_map(|line| line.split_once(':'));
            pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(key)).map(|(_, value)| value)
        };
        stated("R0")?;
        Some(Self(std::array::from_fn(|range| {
            let value = |key: &str, otherwise| {
                let value = stated(&format!("{key}{range}")).and_then(|it| it.trim().parse().ok());
                value.filter(|value: &f64| value.is_normal()).unwrap_or(otherwise)
            };
            Range {
                ohms: value("R", SHUNTS[range]),
                offset: value("O", 0.0),
                gain_slope: value("GS", 1.0),
                gain: value("GI", 1.0),
                amps_a_volt: value("S", 0.0),
                amps: value("I", 0.0),
                user_gain: value("UG", 1.0),
            }
        })))
    }
}

#[derive(Clone, Copy)]
struct Word(u32);

impl Word {
    fn range(self) -> usize {
        (self.0 >> 14 & 7) as usize
    }

    fn counter(self) -> u32 {
        self.0 >> 18 & 63
    }

    fn leads_to(self, next: Self) -> bool {
        self.range() < RANGES && next.counter() == (self.counter() + 1) % 64
    }
}

/// Turns the bytes of a stream into entries.
pub struct Decoder {
    calibration: Calibration,
    /// The board's voltage, on which the offsets depend.
    pub volts: Volts,
    /// The time of the next sample.
    pub at: f64,
    /// How often the stream lost samples, or slipped.
    pub sync_losses: u64,
    bytes: Vec<u8>,
    is_in_step: bool,
    last: Option<Word>,
    /// The last settled sample's current and range, and those since with the range of each that counts.
    settled: Option<(f64, usize)>,
    unsettled: Vec<(Entry, Option<usize>)>,
    settling: usize,
}

impl Decoder {
    pub fn new(calibration: Calibration, volts: Volts, at: f64) -> Self {
        let (sync_losses, bytes, is_in_step, last, settled, unsettled) = Default::default();
        // The stream may begin in the middle of a change of range.
        let settling = SETTLING;
        Self {
            calibration,
            volts,
            at,
            sync_losses,
            bytes,
            is_in_step,
            last,
            settled,
            unsettled,
            settling,
        }
    }

    /// A word counts only if the next one follows it, so the one in which a byte went missing is
    /// never taken for a current.
    pub fn feed(&mut self, more: &[u8], into: &mut Vec<Entry>) {
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.extend_from_slice(more);
        let mut rest = &bytes[..];
        while let Some(words) = rest.as_chunks().0.get(..if self.is_in_step { 2 } else { IN_STEP })
        {
            let word = |bytes: &[u8; 4]| Word(u32::from_le_bytes(*bytes));
            if words.array_windows().all(|[a, b]| word(a).leads_to(word(b))) {
                // The first word after a loss of sync may have its counter from one sample, and its
                // current from another.
                if std::mem::replace(&mut self.is_in_step, true) || self.last.is_none() {
                    self.take(word(&words[0]), into);
                }
                rest = &rest[4..];
            } else {
                self.sync_losses += u64::from(std::mem::take(&mut self.is_in_step));
                rest = &rest[1..];
            }
        }
        self.bytes = rest.into();
    }

    fn take(&mut self, word: Word, into: &mut Vec<Entry>) {
        if let Some(last) = self.last.replace(word) {
            self.at += f64::from((word.counter() + 63 - last.counter()) % 64) * PERIOD;
            if last.range() != word.range() {
                self.settling = SETTLING;
            }
        }
        let range = &self.calibration.0[word.range()];
        let a_count = VOLTS_A_COUNT / range.ohms;
        let bare = (f64::from(word.0 & 0x3FFF) * 4.0 - range.offset) * a_count;
        let offset = range.amps_a_volt * self.volts.0 + range.amps;
        let amps = range.user_gain * (bare * (range.gain_slope * bare + range.gain) + offset);
        let sample = Sample {
            doubt: (2.0 * a_count) as f32,
            volts: self.volts.0 as f32,
            ..Sample::new(self.at, if amps > MOST_AMPS { f64::INFINITY } else { amps })
        };
        let entry = Entry { sample, slack: 0.0, inputs: (word.0 >> 24) as u8 };
        self.at += PERIOD;
        if self.settling > 0 && self.unsettled.len() < MOST_UNSETTLED {
            let is_discarded = word.range() == RANGES - 1 && SETTLING - self.settling < DISCARDED;
            self.settling -= 1;
            return self.unsettled.push((entry, (!is_discarded).then_some(word.range())));
        }
        let after = (sample.amps, word.range());
        let before = self.settled.replace(after).unwrap_or(after);
        into.extend(
            self.unsettled.drain(..).map(|(entry, range)| despiked(entry, range, before, after)),
        );
        into.push(entry);
    }
}

/// While a shunt is switched, the kit reads spikes that never flowed, so those samples are held
/// between the levels on either side. A sample in a higher range than both may be a short pulse,
/// which Nordic's app smooths nearly away, so it stays, with a doubt that reaches down to them.
fn despiked(
    entry: Entry,
    range: Option<usize>,
    before: (f64, usize),
    after: (f64, usize),
) -> Entry {
    let Sample { amps, doubt, .. } = entry.sample;
    let (low, high) = (before.0.min(after.0), before.0.max(after.0));
    let (amps, doubt) = if range > Some(before.1.max(after.1)) {
        (amps, doubt + (amps - high).max(0.0) as f32)
    } else {
        (amps.max(low).min(high), doubt)
    };
    Entry { sample: Sample { amps, low: amps, high: amps, doubt, ..entry.sample }, ..entry }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const METADATA: &str = "Calibrated: 0\nR0: 1003.3506\nR1: 101.5865\nR2: 10.3027\nR3: 0.9636\n\
        R4: 0.0564\nGS0: 0.0000\nGS1: 112.7890\nGS2: 18.0115\nGS3: 2.4217\nGS4: 0.0729\nGI0: 1.0000\n\
        GI1: 0.9695\nGI2: 0.9609\nGI3: 0.9519\nGI4: 0.9582\nO0: 112.9420\nO1: 75.4627\nO2: 64.6020\n\
        O3: 50.4983\nO4: 87.2177\nS0: 0.000000048\nS1: 0.000000596\nS2: 0.000005281\n\
        S3: 0.000062577\nS4: 0.002940743\nI0: -0.000000104\nI1: -0.000001443\nI2: 0.000036439\n\
        I3: -0.000374119\nI4: -0.009388455\nUG0: 1.00\nUG1: 1.00\nUG2: -nan\nUG3: 1.05\nEND\n";

    /// Words of these ranges and counts.
    fn stream(samples: impl IntoIterator<Item = (u32, u32)>) -> Vec<u8> {
        let word = |(tick, (range, adc)): (u32, (u32, u32))| {
            adc | range << 14 | (tick % 64) << 18 | 0x05 << 24
        };
        (0..).zip(samples).map(word).flat_map(u32::to_le_bytes).collect()
    }

    fn decoded(bytes: &[u8]) -> (Vec<Entry>, u64) {
        let calibration = Calibration::from_metadata(METADATA).unwrap();
        let (mut decoder, mut entries) = (Decoder::new(calibration, Volts(3.3), 0.0), Vec::new());
        bytes.chunks(7).for_each(|chunk| decoder.feed(chunk, &mut entries));
        (entries, decoder.sync_losses)
    }

    /// The currents are what the ppk2-api package gives for the same words and metadata.
    #[rstest]
    #[case(0, 1000, 4.261629e-05)]
    #[case(1, 5000, 2.613285e-03)]
    #[case(3, 300, 1.336000e-02)]
    #[case(4, 200, 1.347627e-01)]
    fn counts_become_amps_by_the_calibration(
        #[case] range: u32,
        #[case] adc: u32,
        #[case] amps: f64,
    ) {
        let entry = decoded(&stream([(range, adc); 9])).0[0];
        assert!((entry.sample.amps / amps - 1.0).abs() < 1e-4, "{entry:?}");
        assert_eq!(entry.inputs, 0x05);
    }

    #[rstest]
    fn a_stream_that_slips_gives_no_absurd_current_and_keeps_its_time(
        #[values(0, 1, 2, 3)] place: usize,
        #[values(1, 2, 3, 4, 41)] lost: usize,
    ) {
        let mut bytes = stream((0..200).map(|tick| (0, 1000 + tick * 7 % 11)));
        bytes.drain(400 + place..400 + place + lost);
        let (entries, sync_losses) = decoded(&bytes);
        assert!(entries.iter().all(|entry| (42e-6..44e-6).contains(&entry.sample.amps)));
        assert!((entries.last().unwrap().sample.at - 198.0 * PERIOD).abs() < 1e-12);
        assert_eq!(sync_losses, 1);
    }

    #[test]
    fn the_spike_at_a_change_of_range_is_no_peak_and_a_short_pulse_is() {
        let peak = |middle: &[(u32, u32)], after| {
            let entries = decoded(&stream([&[(0, 1000); 20], middle, &[after; 20]].concat())).0;
            entries.iter().map(|entry| entry.sample.high).fold(0.0, f64::max)
        };
        assert_eq!(peak(&[(3, 9000), (3, 2000)], (3, 300)), peak(&[], (3, 300)));
        assert!(peak(&[(3, 300)], (0, 1000)) > 0.01);
        // As in `getAdcResult` of Nordic's app, the first two samples in the top range count for nothing.
        assert_eq!(peak(&[(4, 290), (4, 290)], (3, 300)), peak(&[], (3, 300)));
        assert!(peak(&[(4, 290); 4], (3, 300)) > 0.2);
    }

    #[test]
    fn a_pulse_too_short_to_settle_may_be_as_low_as_nordic_s_app_shows_it() {
        let samples = [&[(0, 1000); 20][..], &[(3, 300)], &[(0, 1000); 20]].concat();
        let pulse = decoded(&stream(samples)).0[20].sample;
        assert!(pulse.amps - f64::from(pulse.doubt) < 0.18 * 1.336e-2, "{pulse:?}");
    }
}
