//! The commands. Each module has an `Args`, whose doc comment is its help, and `Args::run`.

mod approve;
mod calibrate;
mod check;
mod compare;
mod completions;
mod console;
mod current;
mod decode;
mod diff;
mod doctor;
mod explain;
mod farm;
mod gate;
mod goldens;
mod groups;
mod guardian;
mod history;
mod init;
mod manual;
mod panel;
mod pll;
mod probe_driver;
mod replay;
mod report;
mod run;
mod schema;
mod serve;
mod sim;
mod ui;
mod units;
mod verify;

use crate::output::Outcome;
use groups::Grouped;

macro_rules! commands {
    ($($variant:ident in $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        #[command(list_in_groups())]
        pub enum Command {
            $($variant(Box<$module::Args>),)*
        }

        impl Command {
            pub fn run(self) -> Outcome {
                match self {
                    $(Self::$variant(args) => args.run(),)*
                }
            }
        }
    };
}

commands! {
    Init in init,
    Doctor in doctor,
    Check in check,
    Run in run,
    Explain in explain,
    Report in report,
    Replay in replay,
    Approve in approve,
    Goldens in goldens,
    History in history,
    Diff in diff,
    Units in units,
    Serve in serve,
    Farm in farm,
    Gate in gate,
    Verify in verify,
    Console in console,
    Ui in ui,
    Decode in decode,
    Compare in compare,
    Calibrate in calibrate,
    Current in current,
    Pll in pll,
    Panel in panel,
    Sim in sim,
    Schema in schema,
    Completions in completions,
    Manual in manual,
    ProbeDriver in probe_driver,
    Guardian in guardian,
}
