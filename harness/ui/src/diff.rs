//! What changed between two versions of a project.

use crate::{Background, Look, Number, Page, PictureId, Project, Touch, Trigger, Widget};
use std::collections::BTreeSet;
use std::fmt::Debug;

/// One difference, on a page or else in the settings.
pub struct Change {
    pub page: Option<u16>,
    pub what: String,
}

pub fn changes(old: &Project, new: &Project) -> Vec<Change> {
    let settings = differences(settings(old), settings(new));
    let mut changes: Vec<_> = settings.map(|what| Change { page: None, what }).collect();
    for id in old.pages.keys().chain(new.pages.keys()).collect::<BTreeSet<_>>() {
        let found = match (old.pages.get(id), new.pages.get(id)) {
            (Some(before), Some(after)) => page(old, new, before, after),
            (None, _) => vec!["the page is new".into()],
            (_, None) => vec!["the page is gone".into()],
        };
        changes.extend(found.into_iter().map(|what| Change { page: Some(*id), what }));
    }
    changes
}

/// Named properties, each in words.
type Facts = Vec<(&'static str, String)>;

fn shown(value: Option<impl ToString>) -> String {
    value.map_or("none".into(), |value| value.to_string())
}

fn or_usual(value: Option<impl Debug>) -> String {
    value.map_or("the usual".into(), |value| format!("{value:02X?}"))
}

fn address(address: Option<u16>) -> String {
    shown(address.map(|address| format!("0x{address:04X}")))
}

fn differences(old: Facts, new: Facts) -> impl Iterator<Item = String> {
    let changed = old.into_iter().zip(new).filter(|(old, new)| old != new);
    changed.map(|((name, old), (_, new))| format!("{name} was {old}, and is {new}"))
}

fn settings(project: &Project) -> Facts {
    let timing = project.timing.map(|it| format!("{:?} by {:?}", it.h, it.v));
    vec![
        ("the protocol", project.protocol.name.into()),
        ("the screen", project.size.to_string()),
        ("the blanking", shown(timing)),
        ("rotation", project.rotated.to_string()),
        ("the start page", project.start_page.to_string()),
        ("the baud rate", shown(project.line.baud)),
        ("the frames' header", or_usual(project.line.header)),
        ("the CRC setting", or_usual(project.line.crc)),
        ("the acknowledgement setting", or_usual(project.line.acknowledge)),
    ]
}

fn page(old: &Project, new: &Project, before: &Page, after: &Page) -> Vec<String> {
    let facts = |page: &Page| {
        let background = match page.background {
            Background::Unknown => "unknown".into(),
            Background::Color([red, green, blue]) => format!("0x{red:02X}{green:02X}{blue:02X}"),
            Background::Picture(_) => "a picture".into(),
        };
        let plays =
            page.plays.as_ref().map(|pages| format!("pages {} to {}", pages.start(), pages.end()));
        vec![
            ("its name", shown(page.name.as_ref())),
            ("its background", background),
            ("its animation", shown(plays)),
        ]
    };
    let mut found: Vec<String> = differences(facts(before), facts(after)).collect();
    let redrawn =
        used(after).into_iter().filter(|id| match (old.pictures.get(id), new.pictures.get(id)) {
            (Some(old), Some(new)) => !old.is_same(new),
            (old, new) => old.is_some() && new.is_none(),
        });
    found.extend(redrawn.map(|id| format!("{id} looks different")));
    let widgets = |project, page: &Page| {
        page.widgets.iter().map(|it| (it.label(), widget(project, it))).collect()
    };
    found.extend(list(widgets(old, before), widgets(new, after)));
    let touches = |page: &Page| page.touches.iter().map(|it| (it.label(), touch(it))).collect();
    found.extend(list(touches(before), touches(after)));
    found
}

fn used(page: &Page) -> BTreeSet<PictureId> {
    let mut used: BTreeSet<_> = page.touches.iter().filter_map(|touch| touch.picture).collect();
    if let Background::Picture(id) = page.background {
        used.insert(id);
    }
    for widget in &page.widgets {
        used.extend(widget.states().into_iter().filter_map(|state| state.1));
        if let Look::Number(Number { digits: Some(digits), .. }) = widget.look {
            used.extend((0..12).map(|n| digits.zero.after(n)));
        }
    }
    used
}

fn widget(project: &Project, widget: &Widget) -> Facts {
    let look = match &widget.look {
        Look::Icon { first, values, .. } => {
            format!("{first} onwards for {} to {}", values.start(), values.end())
        }
        Look::Bit { mask, pictures: [clear, set], .. } => {
            format!("{} or {} by 0x{mask:04X}", shown(*clear), shown(*set))
        }
        Look::Number(number) => format!("{} digits and {} decimals", number.whole, number.decimals),
        _ => String::new(),
    };
    vec![
        ("its box", shown(widget.area)),
        ("its address", address(widget.address)),
        ("its length in words", widget.words.to_string()),
        ("its first value", shown(widget.address.map(|address| project.first_value(address)))),
        ("what it shows", look),
    ]
}

fn touch(touch: &Touch) -> Facts {
    let reports = matches!(touch.trigger, Trigger::Button { reports: true, .. });
    vec![
        ("its box", shown(touch.area)),
        ("its address", address(touch.address)),
        ("its key", shown(touch.key)),
        ("its target page", shown(touch.to_page)),
        ("the page that it opens", shown(touch.opens)),
        ("its picture", shown(touch.picture)),
        ("reporting", reports.to_string()),
    ]
}

/// Pairs the items that are equal, then those of one label, then those of one box.
fn list(mut old: Vec<(String, Facts)>, mut new: Vec<(String, Facts)>) -> Vec<String> {
    type Item = (String, Facts);
    let rules: [fn(&Item, &Item) -> bool; 3] =
        [|a, b| a == b, |a, b| a.0 == b.0, |a, b| a.1.first() == b.1.first() && a.1[0].1 != "none"];
    let mut found = Vec::new();
    for is_same in rules {
        old.retain(|before| {
            let Some(place) = new.iter().position(|after| is_same(before, after)) else {
                return true;
            };
            let (label, facts) = new.remove(place);
            let count = found.len();
            found.extend(
                differences(before.1.clone(), facts).map(|how| format!("the {}: {how}", before.0)),
            );
            if found.len() == count && label != before.0 {
                found.push(format!("the {} is now the {label}", before.0));
            }
            false
        });
    }
    found.extend(old.iter().map(|item| format!("the {} is gone", item.0)));
    found.extend(new.iter().map(|item| format!("the {} is new", item.0)));
    found
}
