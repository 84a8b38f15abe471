//! `ui show`: what a project holds, and what is wrong with it.

use super::{open, page};
use crate::output::{Outcome, say, say_json, tell_findings};
use maud::html;
use panelcheck_core::text::count;
use panelcheck_core::{Exit, Rect, Severity, file};
use panelcheck_ui::{Page, Project, Touch, Widget};
use serde_json::{Value, json};
use std::path::PathBuf;

/// List a project's pages, widgets and touch areas, and lint it
///
/// Exits 1 if it leads to a page or shows a picture that it lacks.
#[derive(clap::Args)]
pub struct Args {
    /// A UI_Editor-II project's folder, its flash image, or a DWIN_SET folder
    project: PathBuf,
    /// Also write a page with each screen, its boxes, and the graph of pages
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let project = open(&self.project)?;
        if let Some(path) = &self.html {
            file::write(path, document(&self.project.display().to_string(), &project).as_bytes())?;
        }
        if self.json {
            say_json(&json(&project))?;
        } else {
            say(summary(&project));
            for page in project.pages.values() {
                say(format_args!("\n{}", page.label()));
                rows(page).for_each(|[kind, name, area, does]| {
                    say(format!("  {kind:14} {name:18} {area:22} {does}").trim_end())
                });
            }
            tell_findings(&project.findings);
        }
        let is_wrong = project.findings.iter().any(|it| it.severity == Severity::Error);
        Ok(if is_wrong { Exit::Failed } else { Exit::Passed })
    }
}

fn summary(project: &Project) -> String {
    let (pages, start) = (count(project.pages.len(), "page"), project.start_page);
    format!("{}, {}, {pages}, starting at page {start}", project.protocol.name, project.size)
}

/// The kind, name, box and function of each widget, and then of each touch.
fn rows(page: &Page) -> impl Iterator<Item = [String; 4]> {
    let row = |kind: &str, name: &Option<String>, area: Option<Rect>, does: &[Option<String>]| {
        let does: Vec<&str> = does.iter().flatten().map(String::as_str).collect();
        let area = area.map(|area| format!("{:?}", <[u32; 4]>::from(area)));
        [kind.into(), name.clone().unwrap_or_default(), area.unwrap_or_default(), does.join(", ")]
    };
    let widgets = page.widgets.iter().map(move |it| {
        row(
            &it.kind,
            &it.name,
            it.area,
            &[it.address.map(|address| format!("shows 0x{address:04X}"))],
        )
    });
    widgets.chain(page.touches.iter().map(move |it| {
        row(
            &it.kind,
            &it.name,
            it.area,
            &[
                it.address.map(|address| format!("sets 0x{address:04X}")),
                it.key.map(|key| format!("key {key}")),
                it.to_page.map(|page| format!("to page {page}")),
                it.opens.map(|page| format!("opens page {page}")),
            ],
        )
    }))
}

fn json(project: &Project) -> Value {
    let area = |area: Option<Rect>| area.map(<[u32; 4]>::from);
    let widget = |it: &Widget| json!({ "name": it.name, "kind": it.kind, "address": it.address, "box": area(it.area) });
    let touch = |it: &Touch| {
        json!({
            "name": it.name, "kind": it.kind, "box": area(it.area), "key": it.key,
            "to_page": it.to_page, "address": it.address, "opens": it.opens,
        })
    };
    let page = |it: &Page| {
        let (widgets, touches) = (it.widgets.iter().map(widget), it.touches.iter().map(touch));
        json!({ "id": it.id, "name": it.name, "widgets": Value::from_iter(widgets), "touches": Value::from_iter(touches) })
    };
    json!({
        "protocol": project.protocol.name,
        "width": project.size.width,
        "height": project.size.height,
        "start_page": project.start_page,
        "findings": project.findings,
        "pages": Value::from_iter(project.pages.values().map(page)),
    })
}

fn document(title: &str, project: &Project) -> String {
    page::document(
        title,
        html! {
            p { (summary(project)) ". Widgets are outlined in " span.widget { "blue" } ", and touch areas in " span.touch { "orange" } "." }
            ul { @for finding in &project.findings { li { (finding.to_string()) } } }
            (page::graph(project))
            @for it in project.pages.values() {
                h2 id=(format!("page-{}", it.id)) { (it.label()) }
                div.row {
                    (page::screen(&project.render(it).picture, Some(it)))
                    table { @for row in rows(it) { tr { @for cell in row { td { (cell) } } } } }
                }
            }
        },
    )
}
