//! The parts of the HTML pages of `ui show` and `ui diff`. Each page is one file, with no script.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use panelcheck_core::{Picture, Rect};
use panelcheck_ui::{Page, Project};
use std::collections::{BTreeMap, VecDeque};

const STYLE: &str = "\
body { font: 14px system-ui, sans-serif; margin: 2em; color: #1d2939 }
.row { display: flex; flex-wrap: wrap; gap: 1.5em; align-items: start }
.screen { outline: 1px solid #98a2b3; max-width: 100%; height: auto }
figure { margin: 0 } td { padding: 1px 1em 1px 0 }
.widget { color: #1570ef; stroke: #2e90fa } .touch { color: #dc6803; stroke: #f79009 }
.screen rect { fill: transparent } .screen rect:hover { fill: #fff5 }
.graph { overflow-x: auto } .graph rect { fill: #f2f4f7; stroke: #667085 }
.graph path { fill: none; stroke: #66708588 } .graph marker path { fill: #667085 }
.graph .unreached rect { stroke-dasharray: 4 }";

/// The size of a page's node in the graph, and the distance from one to the next.
const NODE: [u32; 2] = [150, 26];
const PITCH: [u32; 2] = [220, 38];
/// How many of the pages that nothing leads to stand in one column.
const UNREACHED_ROWS: u32 = 8;

pub fn document(title: &str, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { (title) } style { (PreEscaped(STYLE)) } }
            body { h1 { (title) } (body) }
        }
    };
    page.into_string()
}

/// A picture, with the boxes of a page over it.
pub fn screen(picture: &Picture, page: Option<&Page>) -> Markup {
    let (size, png) = (picture.size(), panelcheck_vision::file::encode_png(picture));
    let outline = |class: &str, area: Option<Rect>, label: String| {
        html! {
            @if let Some(Rect { x, y, width, height }) = area {
                rect class=(class) x=(x) y=(y) width=(width) height=(height) { title { (label) } }
            }
        }
    };
    html! {
        svg.screen width=(size.width) height=(size.height) viewBox=(format!("0 0 {} {}", size.width, size.height)) {
            image href=(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png))) {}
            @if let Some(page) = page {
                @for it in &page.widgets { (outline("widget", it.area, it.label())) }
                @for it in &page.touches { (outline("touch", it.area, it.label())) }
            }
        }
    }
}

/// The pages in columns, by how many touches they are from the start, and then the rest.
pub fn graph(project: &Project) -> Markup {
    let (mut cells, mut rows) = (BTreeMap::new(), BTreeMap::<u32, u32>::new());
    let mut next = VecDeque::from([(project.start_page, 0)]);
    while let Some((id, column)) = next.pop_front() {
        let Some(page) = project.pages.get(&id).filter(|_| !cells.contains_key(&id)) else {
            continue;
        };
        let row = rows.entry(column).or_default();
        cells.insert(id, ([column, *row], "reached"));
        *row += 1;
        next.extend(page.targets().into_iter().map(|target| (target, column + 1)));
    }
    let unreached: Vec<u16> =
        project.pages.keys().copied().filter(|id| !cells.contains_key(id)).collect();
    for (n, id) in (0..).zip(unreached) {
        cells.insert(
            id,
            ([rows.len() as u32 + n / UNREACHED_ROWS, n % UNREACHED_ROWS], "unreached"),
        );
    }
    let corner =
        |id: &u16| cells.get(id).map(|(cell, _)| [0, 1].map(|axis| 2 + cell[axis] * PITCH[axis]));
    let [width, height] = [0, 1].map(|axis| {
        cells.keys().filter_map(corner).map(|at| at[axis] + PITCH[axis]).max().unwrap_or(0)
    });
    let edge = |[x, y]: [u32; 2], [to_x, to_y]: [u32; 2]| {
        // A link leaves by the side that faces its target; one within a column bows out to the right.
        let side = |x: u32, right: bool| {
            if right { (x + NODE[0], x + NODE[0] + 35) } else { (x, x.saturating_sub(35)) }
        };
        let ((x, out), (to_x, into)) = (side(x, to_x >= x), side(to_x, to_x <= x));
        let (y, to_y) = (y + NODE[1] / 2, to_y + NODE[1] / 2);
        format!("M{x} {y}C{out} {y} {into} {to_y} {to_x} {to_y}")
    };
    html! {
        div.graph { svg width=(width) height=(height) {
            marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" { path d="M0 0L8 4L0 8z" {} }
            @for page in project.pages.values() {
                @for (from, to) in page.targets().iter().filter_map(|target| corner(&page.id).zip(corner(target))) {
                    path d=(edge(from, to)) marker-end="url(#arrow)" {}
                }
            }
            @for (page, [x, y]) in project.pages.values().filter_map(|page| Some((page, corner(&page.id)?))) {
                a class=[cells.get(&page.id).map(|cell| cell.1)] href=(format!("#page-{}", page.id)) {
                    rect x=(x) y=(y) width=(NODE[0]) height=(NODE[1]) rx="5" {}
                    text x=(x + 8) y=(y + 18) { (page.id) " " (page.name.iter().flat_map(|it| it.chars()).take(15).collect::<String>()) }
                }
            }
        } }
    }
}
