//! Whether the runs held the boards to the suites and goldens that the project has now.

use super::{Case, Reason, listed};
use panelcheck_core::event::{Input, RunInfo};
use panelcheck_core::{Finding, file, finding_kinds};
use panelcheck_report::Run;
use std::collections::BTreeSet;

finding_kinds! {
    VAR_OVERRIDE = "var-override",
        means "A run was given a variable by `--var` or `--secret`, which may have changed a limit.",
        remedy "Run without it, or list the variable under `allow_vars`.";
    CHANGED_SINCE_RUN = "changed-since-run",
        means "A suite, a golden or a rig is no longer as it was when a run used it.",
        remedy "Run the suites again, or set `allow_changed_files`.";
}

pub(super) fn review(case: &Case, runs: &[&Run], reasons: &mut Vec<Reason>) {
    for argument in runs.iter().flat_map(|run| &run.info.arguments) {
        let Some(name) = variable_of(argument) else { continue };
        let allowed = case.policy.allows_var(name);
        let mut what = format!("a run was given {argument}, over what its suites say");
        if !allowed {
            what += &format!("\nrun without it, or list `{name}` under `allow_vars`");
        }
        reasons.push(Reason::from(Finding::error(VAR_OVERRIDE, what)).allowed_if(allowed));
    }

    let inputs: BTreeSet<(bool, &Input)> = (runs.iter())
        .flat_map(|run| run.info.inputs.iter().map(|input| (is_rig(&run.info, input), input)))
        .collect();
    for (rigs, which) in [(false, "suites or goldens"), (true, "rigs")] {
        let of_kind = inputs.iter().filter(|(is_rig, _)| *is_rig == rigs);
        let changes: Vec<String> = of_kind.filter_map(|(_, input)| change(case, input)).collect();
        if !changes.is_empty() {
            let what = format!("{which} are no longer as they were in the run{}", listed(&changes));
            let reason = Reason::from(Finding::error(CHANGED_SINCE_RUN, what));
            // A rig describes a bench, which need not be where the gate runs.
            reasons.push(reason.allowed_if(rigs || case.policy.allows_changed_files()));
        }
    }
}

fn variable_of(argument: &str) -> Option<&str> {
    let given = argument.strip_prefix("--var=").or_else(|| argument.strip_prefix("--secret="))?;
    given.split('=').next()
}

fn is_rig(info: &RunInfo, input: &Input) -> bool {
    let mut given = info.arguments.iter().filter_map(|argument| argument.strip_prefix("--rig="));
    input.file.starts_with("rigs") || given.any(|rig| input.file.starts_with(rig))
}

fn change(case: &Case, input: &Input) -> Option<String> {
    let what = match file::sha256(&case.project.join(&input.file)) {
        Ok(hash) if hash == input.sha256 => return None,
        Ok(_) => "has changed".into(),
        Err(error) if error.cause.kind() == std::io::ErrorKind::NotFound => "is gone".into(),
        Err(error) => format!("cannot be read: {}", error.cause),
    };
    Some(format!("{} {what}", input.file.display()))
}
