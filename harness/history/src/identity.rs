//! Which readings are of the same thing. A test may measure `mean current` awake and again asleep:
//! those are two measurements, while the rounds of a loop are readings of one.

use panelcheck_core::Measurement;
use panelcheck_report::run::{Attempt, Step};
use std::collections::HashMap;
use std::hash::Hash;

/// A round that seems longer than this is a soak with its middle left out. Its steps are then told
/// apart only by their text and place.
const LONGEST_BODY: usize = 200;

/// A measurement's name, and the step that took it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Origin<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    pub step: &'a str,
    /// Whether the step's text holds values of one run, and so says nothing of which step it is.
    pub varies: bool,
    /// The last step before it that did something.
    pub after: &'a str,
    pub place: &'a str,
}

/// One measurement of one attempt.
pub struct Measured<'a> {
    pub origin: Origin<'a>,
    /// Finite, and never empty.
    pub readings: Vec<&'a Measurement>,
}

/// What an attempt measured, in the order of its steps.
pub fn measured_in(attempt: &Attempt) -> Vec<Measured<'_>> {
    let (mut all, mut known) = (Vec::<Measured>::new(), HashMap::new());
    if attempt.measurements.is_empty() {
        return all;
    }
    let mut after = "";
    for (index, (step, site)) in attempt.steps.iter().zip(sites(attempt)).enumerate() {
        let varies = !step.values.is_empty();
        let readings = attempt.evidence_of(index).0.iter();
        for reading in readings.filter(|it| (it.value + it.uncertainty).is_finite()) {
            let (name, unit) = (&*reading.name, &*reading.unit);
            let slot = *known.entry((site, name, unit)).or_insert(all.len());
            if slot == all.len() {
                let origin =
                    Origin { name, unit, step: &step.text, varies, after, place: &step.place };
                all.push(Measured { origin, readings: Vec::new() });
            }
            all[slot].readings.push(reading);
        }
        if !varies && !step.text.starts_with("wait:") && !step.text.starts_with("mark:") {
            after = &step.text;
        }
    }
    all
}

/// A number for each step that ran, which it shares only with itself in other rounds of its loops.
fn sites(attempt: &Attempt) -> Vec<usize> {
    let steps = &attempt.steps;
    let mut sites: Vec<usize> = (0..steps.len()).collect();
    if steps.iter().all(|step| step.depth == 0) {
        return sites;
    }
    let (mut children, mut open) = (vec![Vec::new(); steps.len()], Vec::<usize>::new());
    for (index, step) in steps.iter().enumerate() {
        open.truncate(open.partition_point(|&outer| steps[outer].depth < step.depth));
        if let Some(&parent) = open.last() {
            children[parent].push(index);
        }
        open.push(index);
    }
    let mut firsts = HashMap::new();
    for (parent, inner) in children.iter().enumerate() {
        let body: Vec<_> = inner.iter().map(|&index| written(&steps[index])).collect();
        let was_cut = attempt.stopped_at.is_some_and(|stop| {
            steps
                .get(parent + 1..=stop)
                .is_some_and(|between| between.iter().all(|step| step.depth > steps[parent].depth))
        });
        for (&index, position) in inner.iter().zip(positions(&body, was_cut)) {
            sites[index] =
                *firsts.entry((sites[parent], position, written(&steps[index]))).or_insert(index);
        }
    }
    sites
}

fn written(step: &Step) -> (&str, &str) {
    (&step.place, if step.values.is_empty() { &step.text } else { "" })
}

/// Where in its round each step stands. The journal does not mark rounds, so a round is the shortest
/// stretch that repeats; only a failure leaves less than two of them.
fn positions<T: PartialEq>(body: &[T], was_cut: bool) -> impl Iterator<Item = usize> + use<T> {
    // The prefix function of Knuth, Morris and Pratt.
    let mut borders = vec![0; body.len()];
    for end in 1..body.len() {
        let mut border = borders[end - 1];
        while border > 0 && body[end] != body[border] {
            border = borders[border - 1];
        }
        borders[end] = border + usize::from(body[end] == body[border]);
    }
    let round = match body.len() - borders.last().unwrap_or(&0) {
        round if round > LONGEST_BODY => 1,
        round if 2 * round <= body.len() || was_cut => round,
        _ => body.len(),
    };
    (0..body.len()).map(move |index| index % round)
}

/// The measurements that one test has had, in any of its runs. Each keeps its number when the suite
/// is edited: when lines move, a limit changes or a step is put before it.
#[derive(Debug, Default)]
pub struct Identities<'a> {
    /// Each as it was last seen.
    known: Vec<Origin<'a>>,
}

impl<'a> Identities<'a> {
    /// The number of each measurement of one attempt. One that is like none before gets a new one.
    pub fn identify(&mut self, origins: &[Origin<'a>]) -> Vec<usize> {
        if self.known.starts_with(origins) {
            return (0..origins.len()).collect();
        }
        let text = |it: &Origin<'a>| if it.varies { "" } else { it.step };
        let mut pairs = Pairing { known: &self.known, origins, found: vec![None; origins.len()] };
        pairs.match_by(Counts::Equal, |it| (text(it), it.after));
        pairs.match_by(Counts::Equal, text);
        // A test that stopped early has only the first few of those that are alike.
        pairs.match_by(Counts::Any, |it| (text(it), it.place));
        pairs.match_by(Counts::Equal, |it| it.place);
        pairs.match_by(Counts::Equal, |_| ());
        let found = pairs.found;
        let mut remember = |(origin, found): (&Origin<'a>, Option<usize>)| {
            let number = found.unwrap_or(self.known.len());
            match self.known.get_mut(number) {
                Some(known) => *known = *origin,
                None => self.known.push(*origin),
            }
            number
        };
        origins.iter().zip(found).map(&mut remember).collect()
    }

    pub fn origin(&self, number: usize) -> Origin<'a> {
        self.known[number]
    }

    /// The name, and where several have it, which of them this is: `mean current #2`.
    pub fn label(&self, number: usize) -> String {
        let name = self.known[number].name;
        let namesakes = |among: &[Origin]| among.iter().filter(|it| it.name == name).count();
        match namesakes(&self.known) {
            1 => name.into(),
            _ => format!("{name} #{}", namesakes(&self.known[..=number])),
        }
    }
}

/// How many of the known and of the new must share a key, to be paired in their order.
#[derive(PartialEq)]
enum Counts {
    Equal,
    Any,
}

struct Pairing<'p, 'a> {
    known: &'p [Origin<'a>],
    origins: &'p [Origin<'a>],
    found: Vec<Option<usize>>,
}

impl<'a> Pairing<'_, 'a> {
    /// Pairs those that are still single, and have the same name, unit and key.
    fn match_by<K: Hash + Eq>(&mut self, counts: Counts, key: impl Fn(&Origin<'a>) -> K) {
        let mut is_taken = vec![false; self.known.len()];
        self.found.iter().flatten().for_each(|&number| is_taken[number] = true);
        let mut groups: HashMap<_, [Vec<usize>; 2]> = HashMap::new();
        let old = self.known.iter().enumerate().filter(|it| !is_taken[it.0]).map(|it| (0, it));
        let new = self.origins.iter().enumerate().filter(|it| self.found[it.0].is_none());
        for (side, (index, it)) in old.chain(new.map(|it| (1, it))) {
            groups.entry((it.name, it.unit, key(it))).or_default()[side].push(index);
        }
        for [old, new] in groups.into_values() {
            if counts == Counts::Any || old.len() == new.len() {
                new.into_iter().zip(old).for_each(|(new, old)| self.found[new] = Some(old));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// Each is `STEP AFTER LINE`.
    fn origins(steps: &[&'static str]) -> Vec<Origin<'static>> {
        let origin = |text: &&'static str| {
            let words: Vec<_> = text.split(' ').collect();
            let (step, after, place) = (words[0], words[1], words[2]);
            Origin { name: "current", step, after, place, ..Origin::default() }
        };
        steps.iter().map(origin).collect()
    }

    #[rstest]
    #[case::stopped_early(&["awake boot 1"], &[0])]
    #[case::lines_moved(&["awake boot 3", "asleep sleep 5"], &[0, 1])]
    #[case::limit_changed(&["awake boot 1", "tighter sleep 3"], &[0, 1])]
    #[case::limit_changed_and_lines_moved(&["awake boot 3", "tighter sleep 5"], &[0, 1])]
    #[case::step_put_before(&["inrush on 1", "awake boot 3", "asleep sleep 5"], &[2, 0, 1])]
    #[case::twin_put_before(&["asleep dim 1", "awake boot 3", "asleep sleep 5"], &[2, 0, 1])]
    #[case::first_removed(&["asleep sleep 1"], &[1])]
    #[case::swapped(&["asleep boot 1", "awake wake 3"], &[1, 0])]
    #[case::past_knowing(&["other dim 9"], &[2])]
    fn a_measurement_keeps_its_number_through_an_edit(
        #[case] later: &[&'static str],
        #[case] numbers: &[usize],
    ) {
        let mut identities = Identities::default();
        assert_eq!(identities.identify(&origins(&["awake boot 1", "asleep sleep 3"])), [0, 1]);
        assert_eq!(identities.identify(&origins(later)), numbers);
    }

    #[rstest]
    #[case::rounds("msmmsm", false, "012012")]
    #[case::one_round("msm", false, "012")]
    #[case::failed_in_the_second("smxsm", true, "01201")]
    #[case::nothing("", false, "")]
    fn a_round_is_the_shortest_stretch_that_repeats(
        #[case] body: &str,
        #[case] was_cut: bool,
        #[case] expected: &str,
    ) {
        let found: String = positions(body.as_bytes(), was_cut).map(|it| it.to_string()).collect();
        assert_eq!(found, expected);
    }
}
