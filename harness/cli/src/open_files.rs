//! The limit on open files, whose usual value of 1,024 is too low for a host with many rigs.

use crate::output::tell;
use rlimit::Resource;

/// Not the hard limit itself, which may be a billion: some programs close every file up to theirs.
const WANTED: u64 = 1 << 16;
/// About how many a rig with a console, a supply and a meter has open, if they are simulated.
const FOR_A_RIG: u64 = 12;
const FOR_THE_RUN: u64 = 16;

/// Raises the soft limit, as far as the hard one lets it.
pub fn raise_limit() {
    _ = rlimit::increase_nofile_limit(WANTED);
}

/// Says so if even the raised limit is likely to be too low for this many rigs.
pub fn warn_if_too_few(rigs: usize) {
    let needed = FOR_THE_RUN + FOR_A_RIG * rigs as u64;
    if let Some(limit) = Resource::NOFILE.get().ok().map(|it| it.0).filter(|it| *it < needed) {
        tell(format_args!(
            "warning: {rigs} rigs may need {needed} open files, and the limit is {limit}\n  \
             help: raise the hard limit, by `nofile` in limits.conf or `LimitNOFILE` in a unit"
        ));
    }
}
