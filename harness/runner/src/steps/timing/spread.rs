//! The spread of many times, each with its own uncertainty: percentiles, jitter and a histogram.

use panelcheck_core::{Reading, Seconds};
use panelcheck_signals::current::chart::{Axis, Chart};

const BARS: usize = 60;

/// Each end of the doubt is ranked by itself: a true percentile lies between the two rankings.
pub struct Spread {
    least: Vec<f64>,
    most: Vec<f64>,
}

fn between(least: f64, most: f64) -> Reading<Seconds> {
    Reading { value: Seconds(most + least) / 2.0, uncertainty: Seconds(most - least) / 2.0 }
}

impl Spread {
    /// `None` if there are no times.
    pub fn of(times: &[Reading<Seconds>]) -> Option<Self> {
        let [least, most] = [-1.0, 1.0].map(|sign| {
            let mut ends: Vec<f64> =
                times.iter().map(|it| (it.value + it.uncertainty * sign).0).collect();
            ends.sort_by(f64::total_cmp);
            ends
        });
        (!times.is_empty()).then_some(Self { least, most })
    }

    /// With fewer times than this, a percentile would only be the longest of them.
    pub fn needed_for(percent: usize) -> usize {
        100usize.div_ceil((100 - percent).max(1))
    }

    /// By the nearest rank: 0 gives the shortest time, and 100 the longest.
    pub fn percentile(&self, percent: usize) -> Reading<Seconds> {
        let rank = (self.least.len() * percent).div_ceil(100).clamp(1, self.least.len()) - 1;
        between(self.least[rank], self.most[rank])
    }

    /// The longest time less the shortest.
    pub fn jitter(&self) -> Reading<Seconds> {
        let last = self.least.len() - 1;
        between((self.least[last] - self.most[0]).max(0.0), self.most[last] - self.least[0])
    }

    /// An SVG of how many times had each length, with the percentiles and these limits.
    pub fn histogram(&self, title: &str, limits: &[(String, Seconds)]) -> String {
        let times = || self.least.iter().zip(&self.most).map(|(least, most)| (least + most) / 2.0);
        let (count, shortest, longest) =
            (self.least.len(), self.percentile(0).value, self.percentile(100).value);
        // A limit far beyond every time would squeeze them into one bar, so the caption gives it.
        let (near, far): (Vec<_>, Vec<_>) = limits.iter().partition(|(_, at)| *at <= longest * 3.0);
        let end = near.iter().fold(longest.0, |end, (_, at)| end.max(at.0)).max(1e-9) * 1.08;
        let mut bars = [0u32; BARS];
        times().for_each(|time| bars[((time / end * BARS as f64) as usize).min(BARS - 1)] += 1);
        let tallest = f64::from(bars.into_iter().max().unwrap_or(1));
        let far = far.iter().map(|(name, at)| format!("; {name} {at}")).collect::<String>();
        let caption = format!("{count} times, from {shortest} to {longest}{far}");
        let mut chart = Chart::new(
            title,
            &caption,
            Axis::linear(0.0, end, "s"),
            Axis::linear(0.0, tallest * 1.2, ""),
        );
        for (bar, height) in bars.into_iter().enumerate().filter(|(_, height)| *height > 0) {
            let edge = |share: f64| (bar as f64 + share) * end / BARS as f64;
            chart.bar(edge(0.05), edge(0.95), height.into());
        }
        for percent in
            [50, 95, 99].into_iter().filter(|percent| count >= Self::needed_for(*percent))
        {
            let at = self.percentile(percent).value;
            chart.upright(at.0, &format!("p{percent} {at}"), false);
        }
        near.iter().for_each(|(name, at)| chart.upright(at.0, &format!("{name} {at}"), true));
        chart.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(times: impl Iterator<Item = (f64, f64)>) -> Spread {
        let reading =
            |(value, doubt)| Reading { value: Seconds(value), uncertainty: Seconds(doubt) };
        Spread::of(&times.map(reading).collect::<Vec<_>>()).unwrap()
    }

    #[test]
    fn percentiles_go_by_the_nearest_rank() {
        let spread = spread((1..=200).rev().map(|time| (time.into(), 0.0)));
        let ranked = [0, 50, 95, 99, 100].map(|percent| spread.percentile(percent).value.0);
        assert_eq!(ranked, [1.0, 100.0, 190.0, 198.0, 200.0]);
        assert_eq!([50, 95, 99].map(Spread::needed_for), [2, 20, 100]);
    }

    #[test]
    fn one_vague_time_clouds_the_longest_and_the_jitter_but_not_the_median() {
        let spread = spread([(4.0, 0.0), (4.0, 0.0), (4.0, 0.0), (6.0, 5.0)].into_iter());
        assert_eq!(spread.percentile(50), between(4.0, 4.0));
        assert_eq!(spread.percentile(100), between(4.0, 11.0));
        assert_eq!(spread.jitter(), between(0.0, 10.0));
    }
}
