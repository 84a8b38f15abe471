//! What can be seen to be wrong with a project before any board shows it.

use crate::findings::NOT_UNDERSTOOD;
use crate::model::overlap;
use crate::{Background, Look, Number, Page, PictureId, Project, Trigger};
use panelcheck_chips::module::gen2;
use panelcheck_core::text::count;
use panelcheck_core::{Finding, Rect, finding_kinds};
use std::collections::{BTreeMap, BTreeSet};

finding_kinds! {
    UNREACHABLE = "ui-unreachable",
        means "No touches lead from the start page to these pages.",
        remedy "Link them, unless the host turns to them.";
    DEAD_END = "ui-dead-end",
        means "A touch leads to this page, and none leads away from it.",
        remedy "Give it a button that leads back, unless the host turns the page.";
    NO_TARGET = "ui-no-target",
        means "The project leads to a page that it does not have.",
        remedy "Correct the link, or add the page.";
    NO_PICTURE = "ui-no-picture",
        means "The project shows a picture that it does not have.",
        remedy "Add the picture or its library, or correct its number.";
    BOXES_OVERLAP = "ui-boxes-overlap",
        means "Two touch areas or two widgets of a page share pixels.",
        remedy "Move them apart, unless one is meant to lie on the other. The first touch area takes the finger.";
    OFF_SCREEN = "ui-off-screen",
        means "A touch area or a widget reaches past the edge of the screen.",
        remedy "Move it, or check the screen's size.";
    VARIABLES_OVERLAP = "ui-variables-overlap",
        means "One widget's words run into those of a widget at another address.",
        remedy "Move the addresses apart, or shorten the text.";
    OVER_LIMIT = "ui-over-limit",
        means "A page has more of something than the vendor's firmware has room for.",
        remedy "Split the page, or build the firmware with a higher limit.";
}

/// For a page, as Levetop's firmware is built by default.
const LEVETOP_LIMITS: [(&str, usize); 5] =
    [("button", 20), ("slider", 4), ("animation", 20), ("pop-up", 8), ("needle", 4)];
const LEVETOP_RECORD_BYTES: usize = 3072;
/// Editors let neighbours share their edge, and let a box end on the pixel after the last.
const SLACK: u32 = 1;
/// Pairs are looked for among this many boxes of a page.
const MOST_BOXES: usize = 512;

pub fn lint(project: &Project) -> Vec<Finding> {
    let mut findings = links(project);
    for page in project.pages.values() {
        pictures(project, page, &mut findings);
        boxes(project, page, &mut findings);
        if *project.protocol == gen2::KIND {
            limits(page, &mut findings);
        }
    }
    findings.extend(variables(project));
    findings
}

fn links(project: &Project) -> Vec<Finding> {
    let (pages, mut findings) = (&project.pages, Vec::new());
    if !pages.contains_key(&project.start_page) {
        let message = format!("the project starts at page {}, which it lacks", project.start_page);
        findings.push(Finding::error(NO_TARGET, message));
    }
    let (mut entered, mut overlays) = (BTreeSet::new(), BTreeSet::new());
    for (page, touch) in
        pages.values().flat_map(|page| page.touches.iter().map(move |it| (page, it)))
    {
        entered.extend(touch.to_page.filter(|target| *target != page.id));
        overlays.extend(touch.opens);
        for target in touch.to_page.iter().chain(&touch.opens).filter(|it| !pages.contains_key(it))
        {
            let message = format!(
                "{}: the {} leads to page {target}, which the project lacks",
                page.label(),
                touch.label()
            );
            findings.push(Finding::error(NO_TARGET, message));
        }
    }
    let is_open = |page: &Page| page.touches.iter().any(|touch| touch.trigger == Trigger::Unknown);
    let (mut reached, mut next) = (BTreeSet::new(), vec![project.start_page]);
    while let Some(id) = next.pop() {
        next.extend(
            pages.get(&id).filter(|_| reached.insert(id)).into_iter().flat_map(Page::targets),
        );
    }
    let unreached: Vec<String> =
        pages.keys().filter(|id| !reached.contains(id)).map(u16::to_string).collect();
    // Where a touch is not understood, it may lead anywhere.
    if !unreached.is_empty() && !reached.iter().filter_map(|id| pages.get(id)).any(is_open) {
        let (number, start) = (count(unreached.len(), "page"), project.start_page);
        let message = format!(
            "{number} cannot be reached by touch from page {start}: {}",
            unreached.join(", ")
        );
        findings.push(Finding::warning(UNREACHABLE, message));
    }
    for page in entered.difference(&overlays).filter_map(|id| pages.get(id)) {
        let leaves = page.touches.iter().any(|it| it.to_page.is_some_and(|to| to != page.id));
        if !leaves && page.plays.is_none() && !is_open(page) {
            findings.push(Finding::warning(
                DEAD_END,
                format!("{} cannot be left by touch", page.label()),
            ));
        }
    }
    findings
}

fn pictures(project: &Project, page: &Page, findings: &mut Vec<Finding>) {
    let mut check = |user: String, mut ids: Box<dyn Iterator<Item = PictureId> + '_>| {
        let is_fine = |id: &PictureId| project.pictures.get(id).is_some_and(|it| it.is_supported());
        let Some((place, id)) = (0..).zip(ids.by_ref()).find(|(_, id)| !is_fine(id)) else {
            return;
        };
        let lacks = format!("{user} shows {id}, which the project lacks");
        findings.push(if project.pictures.contains_key(&id) {
            Finding::warning(
                NOT_UNDERSTOOD,
                format!("{user} shows {id}, whose format is not known"),
            )
        } else if place > 0 {
            // Designers leave a range of icons longer than the values that the host will write.
            Finding::warning(NO_PICTURE, lacks)
        } else {
            Finding::error(NO_PICTURE, lacks)
        });
    };
    if let Background::Picture(id) = page.background {
        check(page.label(), Box::new([id].into_iter()));
    }
    let user = |label: String| format!("{}: the {label}", page.label());
    for widget in &page.widgets {
        check(
            user(widget.label()),
            match &widget.look {
                Look::Icon { values, .. } => {
                    Box::new(values.clone().filter_map(|it| widget.picture(it)))
                }
                Look::Bit { pictures, .. } => Box::new(pictures.iter().flatten().copied()),
                Look::Number(Number { digits: Some(digits), .. }) => {
                    Box::new((0..10).map(|n| digits.zero.after(n)))
                }
                _ => continue,
            },
        );
    }
    for touch in &page.touches {
        check(user(touch.label()), Box::new(touch.picture.into_iter()));
    }
}

fn boxes(project: &Project, page: &Page, findings: &mut Vec<Finding>) {
    let widgets = page.widgets.iter().filter_map(|it| Some((it.area?, it.label())));
    let fingers = page.touches.iter().filter(|touch| touch.kind != "encoder");
    let touches = fingers.filter_map(|it| Some((it.area?, it.label())));
    let lists: [(&str, Vec<(Rect, String)>); 2] =
        [("widgets", widgets.collect()), ("touch areas", touches.collect())];
    for (what, list) in lists {
        let size = project.size;
        for (area, label) in &list {
            if area.right() > size.width + SLACK || area.bottom() > size.height + SLACK {
                let message = format!(
                    "{}: the {label} leaves the {size} screen; its box is {area}",
                    page.label()
                );
                findings.push(Finding::warning(OFF_SCREEN, message));
            }
        }
        let list = &list[..list.len().min(MOST_BOXES)];
        let pairs =
            list.iter().enumerate().flat_map(|(n, a)| list[n + 1..].iter().map(move |b| (a, b)));
        let mut overlapping = pairs.filter(|(a, b)| {
            let shared = overlap(a.0, b.0);
            shared.width.min(shared.height) > SLACK
        });
        if let Some((a, b)) = overlapping.next() {
            let more = match overlapping.count() {
                0 => String::new(),
                more => format!(", as do {} of {what}", count(more, "other pair")),
            };
            let message = format!("{}: the {} and the {} overlap{more}", page.label(), a.1, b.1);
            findings.push(Finding::warning(BOXES_OVERLAP, message));
        }
    }
}

fn limits(page: &Page, findings: &mut Vec<Finding>) {
    let kinds =
        || page.touches.iter().map(|it| &it.kind).chain(page.widgets.iter().map(|it| &it.kind));
    let counted =
        LEVETOP_LIMITS.map(|(kind, most)| (kind, kinds().filter(|it| *it == kind).count(), most));
    let bytes = ("record byte", page.record_bytes, LEVETOP_RECORD_BYTES);
    for (kind, number, most) in counted.into_iter().chain([bytes]).filter(|it| it.1 > it.2) {
        let message =
            format!("{} has {}, and the firmware takes {most}", page.label(), count(number, kind));
        findings.push(Finding::warning(OVER_LIMIT, message));
    }
}

/// Widgets at the same address are taken to show the same variable.
fn variables(project: &Project) -> Vec<Finding> {
    let mut longest = BTreeMap::new();
    for (page, widget) in
        project.pages.values().flat_map(|it| it.widgets.iter().map(move |w| (it, w)))
    {
        if let Some(address) = widget.address.filter(|address| project.is_variable(*address)) {
            let known = longest.entry(address).or_insert((page, widget));
            *known = if widget.words > known.1.words { (page, widget) } else { *known };
        }
    }
    let neighbours = longest.iter().zip(longest.iter().skip(1));
    let clashing =
        neighbours.filter(|((start, (_, widget)), (next, _))| *next - *start < widget.words);
    let finding = clashing.map(|((_, (page, widget)), (_, (other_page, other)))| {
        let (a, b, words) = (widget.label(), other.label(), count(widget.words.into(), "word"));
        let message = format!(
            "the {a} on {} takes {words}, which run into the {b} on {}",
            page.label(),
            other_page.label()
        );
        Finding::warning(VARIABLES_OVERLAP, message)
    });
    finding.collect()
}
