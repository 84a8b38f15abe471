//! `panelcheck pll`: explains clock registers, and works them out.

mod captured;
mod code;
mod json;
mod live;
mod settings;
mod steps;
mod table;

use super::panel::Swept;
use crate::output::{self, Outcome, Refusal};
use panelcheck_bench::panel;
use panelcheck_chips::panel::Panel;
use panelcheck_chips::pll::{self, ClockChip, Registers, Solution, Unsolved};
use panelcheck_core::{Exit, Finding, Hertz, Severity, Verdict, file};
use panelcheck_runner::margins::Advice;
use std::path::{Path, PathBuf};

/// Explain a controller's clock registers, or work them out for a panel
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Check(CheckArgs),
    Solve(SolveArgs),
}

#[derive(clap::Args)]
struct Board {
    /// lt7680a, lt7680b, lt7689, cjt05601, ra8875 or ra8876
    #[arg(long)]
    chip: ClockChip,
    /// The crystal's frequency, such as 10MHz
    #[arg(long, value_name = "F", value_parser = frequency)]
    crystal: Hertz,
}

/// Explain register values: each clock, and each rule with its margin
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("values").required(true))]
#[command(mut_args(unless_given("rig")))]
struct CheckArgs {
    #[command(flatten)]
    board: Option<Board>,
    /// Addresses and values in hex, such as 05=D4,06=64; timing registers may be among them
    #[arg(long, value_name = "REG=VALUE,...", group = "values")]
    regs: Option<Registers>,
    /// Take the values from a logic capture of the host's initialisation
    #[arg(long, value_name = "FILE", group = "values")]
    capture: Option<PathBuf>,
    /// Read the values from the running chip on this rig, which also gives the chip and the panel
    #[arg(long, value_name = "FILE", group = "values")]
    rig: Option<PathBuf>,
    #[command(flatten)]
    wiring: captured::Wiring,
    /// Also judge the signal against a panel: a file, a size or a name
    #[arg(long)]
    panel: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Find the legal register values closest to a pixel clock or a panel
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("target").required(true))]
#[command(mut_args(unless_given("sweep")))]
struct SolveArgs {
    #[command(flatten)]
    board: Option<Board>,
    /// The pixel clock wanted, such as 33.3MHz
    #[arg(long, value_name = "F", value_parser = frequency, group = "target")]
    pclk: Option<Hertz>,
    /// A panel file (YAML, device tree or modeline), a size or a name
    #[arg(long, group = "target")]
    panel: Option<String>,
    /// Take the setting that `panel sweep` or `panel combine` recommended, and its chip and panel
    #[arg(long, value_name = "RUN_DIR", group = "target")]
    sweep: Option<PathBuf>,
    /// What to make of the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// The same as `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Write the result to a file
    #[arg(long, value_name = "FILE", required_if_eq("format", "flash"))]
    out: Option<PathBuf>,
    /// The picture that a flash image shows, in place of the colour bar
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Clocks, timing, registers and margins
    Table,
    /// One JSON object
    Json,
    /// A C header, with a function that starts the controller
    C,
    /// The same in Rust
    Rust,
    /// Steps for a suite
    Steps,
    /// A power-on display image for an LT768's serial flash
    Flash,
    /// A `panel-timing` node for a Linux device tree
    Dts,
    /// The panel's lines of a UI_Editor-II project's .ini file
    UiEditor,
}

/// Takes `--chip` and `--crystal` only without the flag that says what they are.
fn unless_given(other: &'static str) -> impl FnMut(clap::Arg) -> clap::Arg {
    move |flag| match flag.get_id().as_str() {
        "chip" | "crystal" => {
            flag.required(false).required_unless_present(other).conflicts_with(other)
        }
        _ => flag,
    }
}

fn frequency(text: &str) -> Result<Hertz, String> {
    match text.parse::<Hertz>() {
        Ok(frequency) if (1.0..=1e12).contains(&frequency.0) => Ok(frequency),
        Ok(_) => Err("no clock runs at that frequency".into()),
        Err(error) => Err(error.to_string()),
    }
}

/// All that the outputs are made from.
struct Answer<'a> {
    board: &'a Board,
    panel: Option<&'a Panel>,
    solution: &'a Solution,
}

impl Answer<'_> {
    /// For a comment at the top of a file.
    fn summary(&self) -> String {
        let (Board { chip, crystal }, timing) = (self.board, self.solution.timing);
        let scan = timing.map(|timing| format!(", {} at {}", timing.size(), timing.refresh()));
        let scan = scan.unwrap_or_default();
        format!("Made by `panelcheck pll solve` for the {chip} with a crystal of {crystal}{scan}.")
    }

    /// The clocks by the names that the chip's datasheet has for them.
    fn clocks(&self) -> Vec<(&'static str, Hertz)> {
        let check = &self.solution.check;
        let mut clocks: Vec<_> = check.plls.iter().map(|pll| (pll.clock, pll.output())).collect();
        if clocks.iter().all(|(name, _)| *name != "pclk") {
            clocks.push(("pclk", check.clocks.pclk));
        }
        clocks
    }
}

fn exit(findings: &[Finding]) -> Exit {
    if findings.iter().any(Finding::is_error) { Exit::Failed } else { Exit::Passed }
}

impl Args {
    pub fn run(self) -> Outcome {
        let (Action::Check(CheckArgs { panel, .. }) | Action::Solve(SolveArgs { panel, .. })) =
            &self.action;
        let load = |wanted| panel::load(wanted, Path::new(""));
        let panel = panel.as_deref().map(load).transpose().map_err(Refusal::bad_files)?;
        match self.action {
            Action::Check(args) => args.run(panel),
            Action::Solve(args) => args.run(panel),
        }
    }
}

impl CheckArgs {
    fn run(mut self, mut panel: Option<Panel>) -> Outcome {
        let live = self.rig.as_deref().map(live::Live::open).transpose()?;
        if let Some(rig) = live.as_ref().map(|live| &live.rig) {
            self.board = panel::clocks_of(rig).map(|(chip, crystal)| Board { chip, crystal });
            let own = rig.board.panel.as_deref().filter(|_| panel.is_none());
            let own = own.map(|wanted| panel::load(wanted, rig.folder())).transpose();
            panel = panel.or(own.map_err(Refusal::bad_files)?);
        }
        let board = &self.board.ok_or(Refusal::bad_input("give `--chip` and `--crystal`"))?;
        let panel = panel.as_ref();
        let review = |registers| pll::review(board.chip, board.crystal, registers, panel);
        let solution = &match (&self.capture, live) {
            (None, None) => review(self.regs.unwrap_or_default())?,
            (None, Some(live)) => match live.read(board.chip)? {
                Ok(registers) => review(registers)?,
                Err(stop) if stop.verdict == Verdict::Fail => {
                    let findings = [stop.finding];
                    match self.json {
                        true => output::say_json(&json::object(None, &findings))?,
                        false => output::tell_findings(&findings),
                    }
                    return Ok(Exit::Failed);
                }
                Err(stop) => return Err(Refusal::cannot_tell(stop)),
            },
            (Some(path), _) => {
                let (registers, doubts) = self.wiring.read(path, board.chip)?;
                let mut solution = review(registers).map_err(|missing| {
                    let help = "check the chip and the pins, and capture from reset on";
                    Refusal::cannot_tell(format!("{} has {missing}\n{help}", path.display()))
                })?;
                solution.check.findings.extend(doubts);
                solution
            }
        };
        let (answer, findings) = (Answer { board, panel, solution }, &solution.check.findings);
        if self.json {
            output::say_json(&json::object(Some(&answer), findings))?;
        } else {
            output::say(table::text(&answer));
            output::tell_findings(findings);
        }
        Ok(exit(findings))
    }
}

impl SolveArgs {
    fn run(mut self, mut panel: Option<Panel>) -> Outcome {
        let format = if self.json { Format::Json } else { self.format };
        if self.picture.is_some() && format != Format::Flash {
            return Err(Refusal::bad_input("`--picture` goes with `--format flash`"));
        }
        let mut recommended = None;
        if let Some(folder) = &self.sweep {
            let Swept { sweep, progress } = Swept::read(folder)?;
            recommended = Some(recommendation(&Advice::new(&sweep, &progress), folder)?);
            (self.board, panel) =
                (Some(Board { chip: sweep.chip, crystal: sweep.crystal }), Some(sweep.panel));
        }
        let board =
            self.board.as_ref().ok_or(Refusal::bad_input("give `--chip` and `--crystal`"))?;
        let panel = panel.as_ref();
        let solved = match (recommended, panel) {
            (Some(solution), _) => Ok(solution),
            (None, Some(panel)) => pll::solve_panel(board.chip, board.crystal, panel),
            (None, None) => pll::solve(board.chip, board.crystal, self.pclk.unwrap_or_default()),
        };
        let (solution, mut findings) = match solved {
            Ok(solution) => (Some(solution), Vec::new()),
            Err(Unsolved { findings, nearest }) => (nearest.map(|nearest| *nearest), findings),
        };
        findings.extend(solution.iter().flat_map(|solution| solution.check.findings.clone()));
        let answer = solution.as_ref().map(|solution| Answer { board, panel, solution });
        let exit = exit(&findings);
        let text = match (format, &answer) {
            (Format::Json, _) => {
                Some(serde_json::to_string_pretty(&json::object(answer.as_ref(), &findings))?)
            }
            (Format::Table, Some(answer)) => Some(table::text(answer)),
            // The nearest miss is for reading, and must not find its way into firmware.
            (_, None) => None,
            _ if exit != Exit::Passed => None,
            (Format::C, Some(answer)) => Some(code::c_header(answer)?),
            (Format::Rust, Some(answer)) => Some(code::rust_module(answer)?),
            (Format::Steps, Some(answer)) => Some(steps::suite_steps(answer)),
            (Format::Dts, Some(answer)) => Some(settings::device_tree(answer)?),
            (Format::UiEditor, Some(answer)) => Some(settings::ui_editor(answer, &mut findings)?),
            (Format::Flash, Some(answer)) => {
                self.write_flash_image(answer)?;
                None
            }
        };
        match (text, &self.out) {
            (Some(text), Some(path)) => file::write(path, (text + "\n").as_bytes())?,
            (Some(text), None) => output::say(text),
            (None, _) => {}
        }
        if format != Format::Json {
            output::tell_findings(&findings);
        }
        Ok(exit)
    }

    fn write_flash_image(&self, answer: &Answer) -> Result<(), Refusal> {
        let (Some(panel), Some(path)) = (answer.panel, &self.out) else {
            return Err(Refusal::bad_input("a flash image needs `--panel` and `--out`"));
        };
        let picture = self.picture.as_deref().map(panelcheck_vision::file::read).transpose()?;
        let image =
            pll::power_on_image(answer.board.chip, panel, answer.solution, picture.as_ref())?;
        file::write(path, &image)?;
        output::tell(format_args!("wrote {} bytes to {}", image.len(), path.display()));
        Ok(())
    }
}

/// A sweep saw it work, so a limit of the panel that it breaks is only a warning.
fn recommendation(advice: &Advice, folder: &Path) -> Result<Solution, Refusal> {
    let none =
        || Refusal::failed(format!("the sweep in {} recommends no setting", folder.display()));
    let mut solution = advice.setting.clone().ok_or_else(none)?.solution;
    let beyond = advice.beyond_datasheet().into_iter();
    solution.check.findings.extend(beyond.map(|it| Finding { severity: Severity::Warning, ..it }));
    Ok(solution)
}
