//! Which of a board's boots the rig brought about. Each cause accounts for one boot, so a board
//! that starts twice after one reset is caught.

use panelcheck_core::Moment;
use std::time::{Duration, Instant};

/// For how long a boot that is due when a test ends may still come in the next.
const CARRIED: Duration = Duration::from_secs(30);

/// A boot that a console showed.
#[derive(Debug, Clone, Copy)]
pub struct Boot {
    /// Where its message starts among the bytes.
    pub offset: usize,
    pub at: Moment,
}

/// The things that the rig did which may restart the board, oldest first.
#[derive(Default)]
pub struct Causes(Vec<Cause>);

#[derive(Clone, Copy)]
struct Cause {
    /// A flasher may restart the board any number of times from here on, until it has `acted`.
    began: Instant,
    acted: Option<Instant>,
    /// The offset from which it accounts for no boot any more.
    lapses: Option<usize>,
    /// It lapses once anything is sent, and need not be answered.
    is_faint: bool,
    is_spent: bool,
}

impl Causes {
    pub fn begin(&mut self, began: Instant) {
        self.0.push(Cause { began, acted: None, lapses: None, is_faint: false, is_spent: false });
    }

    /// What began last has let the board go for the last time.
    pub fn acted(&mut self, at: Instant) {
        if let Some(cause) = self.0.iter_mut().rfind(|cause| cause.acted.is_none()) {
            cause.acted = Some(at.max(cause.began));
        }
    }

    /// The port was opened, which resets the boards that are wired for it.
    pub fn opened(&mut self, at: Instant) {
        let acted = Some(at);
        self.0.push(Cause { began: at, acted, lapses: None, is_faint: true, is_spent: false });
    }

    pub(super) fn sending(&mut self, offset: usize) {
        self.lapse(offset, |cause| cause.is_faint);
    }

    /// By `offset` the board had answered what was `asked`. So it was up, and no earlier cause has a
    /// boot still to come.
    pub fn answered(&mut self, asked: Instant, offset: usize) {
        self.lapse(offset, |cause| cause.acted.is_some_and(|acted| acted < asked));
    }

    fn lapse(&mut self, offset: usize, applies: impl Fn(&Cause) -> bool) {
        let open = self.0.iter_mut().rev().take_while(|cause| cause.lapses.is_none());
        open.filter(|cause| applies(cause)).for_each(|cause| cause.lapses = Some(offset));
    }

    /// Whether the rig caused a boot. Boots must be given in their order.
    pub fn account_for(&mut self, Boot { offset, at }: Boot) -> bool {
        let last = self.0.iter().rposition(|it| it.acted.is_some_and(|acted| acted <= at.latest));
        let is_under_way = |cause: &Cause| {
            cause.began <= at.latest && cause.acted.is_none_or(|acted| at.latest < acted)
        };
        let is_excused = self.0.iter().any(is_under_way);
        let Some(last) = last else { return is_excused };
        // A message that was on its way when the rig acted again belongs to the cause before.
        let is_close = self.0[last].acted.is_some_and(|acted| at.earliest < acted);
        let candidates = &mut self.0[last.saturating_sub(usize::from(is_close))..=last];
        let is_due = |it: &&mut Cause| !it.is_spent && it.lapses.is_none_or(|end| offset < end);
        candidates.iter_mut().find(is_due).map(|cause| cause.is_spent = true).is_some()
            || is_excused
    }

    /// A new test starts.
    pub(super) fn carry_over(&mut self) {
        let is_due = |cause: &Cause| {
            let is_recent = cause.acted.is_some_and(|acted| acted.elapsed() < CARRIED);
            is_recent && !cause.is_spent && cause.lapses.is_none()
        };
        self.0 = self.0.pop().filter(is_due).into_iter().collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Times are in seconds, and a boot's offset is its time.
    struct Timeline(Instant, Causes);

    impl Timeline {
        fn with(causes: &[(u64, u64)]) -> Self {
            let mut timeline = Self(Instant::now(), Causes::default());
            for (began, acted) in causes {
                timeline.1.begin(timeline.at(*began));
                timeline.1.acted(timeline.at(*acted));
            }
            timeline
        }

        fn at(&self, seconds: u64) -> Instant {
            self.0 + Duration::from_secs(seconds)
        }

        fn caused<const N: usize>(&mut self, boots: [u64; N]) -> [bool; N] {
            boots.map(|at| self.1.account_for(Boot { offset: at as usize, at: self.at(at).into() }))
        }
    }

    #[test]
    fn a_reset_accounts_for_one_boot_after_it() {
        assert_eq!(Timeline::with(&[(2, 2)]).caused([1, 3, 4]), [false, true, false]);
    }

    #[test]
    fn resets_that_brought_no_boot_are_not_saved_up() {
        assert_eq!(Timeline::with(&[(1, 1), (2, 2)]).caused([3, 4]), [true, false]);
    }

    #[test]
    fn a_flasher_may_restart_the_board_as_often_as_it_likes() {
        assert_eq!(Timeline::with(&[(1, 5)]).caused([2, 3, 6, 7]), [true, true, true, false]);
    }

    #[test]
    fn a_board_that_has_answered_has_no_boot_to_come() {
        let mut timeline = Timeline::with(&[(1, 1)]);
        timeline.1.answered(timeline.at(2), 3);
        assert_eq!(timeline.caused([4]), [false]);
    }

    #[test]
    fn a_boot_that_is_due_may_come_in_the_next_test() {
        let mut timeline = Timeline::with(&[(0, 0)]);
        timeline.1.carry_over();
        assert_eq!(timeline.caused([1]), [true]);
        timeline.1.carry_over();
        assert_eq!(timeline.caused([2]), [false]);
    }
}
