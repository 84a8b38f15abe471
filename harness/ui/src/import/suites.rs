//! The suites of an imported project, and their goldens. Each page has up to three, so that a rig
//! that cannot see or cannot touch still runs the rest.

use super::names::{Names, page_file};
use super::{Import, quoted};
use crate::model::overlap;
use crate::{Certainty, Look, Number, Page, Project, Rendering, Touch, Trigger, Widget};
use panelcheck_core::{Picture, Rect};
use panelcheck_vision::file::encode_png;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

const BUDGETS: &str = "\
# What the imported suites are held to. Tighten these to your product's needs.
vars:
  page_time: 2s     # from turning a page until it is shown
  widget_time: 2s   # from writing a word until it is shown
  key_time: 2s      # from a touch until its report
  settle: 100ms     # for the module to act on a page or a word, before the next stimulus
  tolerance: 24     # levels of 255, where a picture is a JPEG or has transparency
";
/// An icon with more states is tested on its first ones.
const MOST_STATES: usize = 256;
const MOST_WORDS_A_WRITE: usize = 64;
/// Lower digits than these are not read well.
const LEAST_READABLE: u32 = 16;

pub fn write(import: &mut Import, project: &Project, names: &Names, ocr: bool) {
    import.add("ui/budgets.yaml", BUDGETS);
    for page in project.pages.values() {
        let backdrop = project.backdrop(page);
        let mut writer =
            Writer { import, project, names, page, file: page_file(page), backdrop, ocr };
        writer.page();
        writer.widgets();
        writer.buttons();
    }
}

/// Writes the suites of one page.
struct Writer<'a> {
    import: &'a mut Import,
    project: &'a Project,
    names: &'a Names,
    page: &'a Page,
    file: String,
    backdrop: Rendering,
    ocr: bool,
}

fn test(name: &str, steps: &[String]) -> String {
    let steps: String = steps.iter().map(|step| format!("      - {step}\n")).collect();
    format!("  - name: {}\n    steps:\n{steps}", quoted(name))
}

fn turn(page: u16) -> String {
    format!("module.write: {{ address: page, words: {page} }}")
}

fn is_on(page: u16) -> String {
    format!("module.read: {{ address: page, equals: {page} }}")
}

fn settle() -> String {
    "wait: ${settle}".into()
}

fn region(area: Rect) -> String {
    format!("region: {:?}", <[u32; 4]>::from(area))
}

fn is_judged(rendering: &Rendering) -> bool {
    rendering.count(Certainty::Unknown) < rendering.picture.size().area()
}

impl Writer<'_> {
    fn suite(&mut self, kind: &str, setup: &[String], tests: &[String]) {
        if tests.is_empty() {
            return;
        }
        let name = quoted(&format!("{} {kind}", self.page.label()));
        let setup: String = setup.iter().map(|step| format!("  - {step}\n")).collect();
        let setup = if setup.is_empty() { setup } else { format!("setup:\n{setup}") };
        let tests = tests.join("\n");
        let text = format!(
            "name: {name}\ntags: [{kind}]\ninclude: ../../ui/budgets.yaml\n{setup}tests:\n{tests}"
        );
        let folder = if kind == "screen" { "pages" } else { kind };
        self.import.add(format!("suites/{folder}/{}.yaml", self.file), text);
    }

    /// Gives the page's icons their first values, which an earlier test may have changed.
    fn reset(&self) -> Vec<String> {
        let icons = self
            .page
            .widgets
            .iter()
            .filter(|it| matches!(it.look, Look::Icon { .. } | Look::Bit { .. }));
        let addresses =
            icons.filter_map(|it| it.address).filter(|it| self.project.is_variable(*it));
        let addresses = Vec::from_iter(BTreeSet::from_iter(addresses));
        let runs =
            addresses.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(MOST_WORDS_A_WRITE));
        let write = |run: &[u16]| {
            let words: Vec<u16> =
                run.iter().map(|address| self.project.first_value(*address)).collect();
            format!("module.write: {{ address: {}, words: {words:?} }}", self.names.word(run[0]))
        };
        runs.map(write).collect()
    }

    /// Saves goldens under `pattern`, in which `${state}` stands for each one's key, and gives the
    /// keys with which a step judges them.
    fn goldens(&mut self, pattern: &str, renderings: &BTreeMap<u16, Rendering>) -> String {
        let has = |certainty| renderings.values().any(|it| it.count(certainty) > 0);
        let mut keys = format!("golden: \"{pattern}.png\"");
        for (state, rendering) in renderings {
            let name = pattern.replace("${state}", &state.to_string());
            self.import.add(format!("golden/{name}.png"), encode_png(&rendering.picture));
            if has(Certainty::Unknown) {
                let known = |x, y| rendering.certainty.get(x, y) != Some(Certainty::Unknown);
                let mask = Picture::from_fn(rendering.picture.size(), |x, y| {
                    [255 * u8::from(known(x, y)); 3]
                });
                self.import.add(format!("golden/{name}.mask.png"), encode_png(&mask));
            }
        }
        if has(Certainty::Unknown) {
            keys += &format!(", mask: \"{pattern}.mask.png\"");
        }
        if has(Certainty::Close) {
            keys += ", tolerance: \"${tolerance}\"";
        }
        keys
    }

    fn page(&mut self) {
        let (project, page) = (self.project, self.page);
        let mut rendering = self.backdrop.part(project.size.into());
        project.draw_widgets(&mut rendering, page, &|address| project.first_value(address), None);
        let is_drawn = self.import.pages.add(rendering.complete && is_judged(&rendering));
        if page.plays.is_some() {
            return;
        }
        // The page must not be there before it is asked for.
        let other =
            project.pages.values().find(|other| other.id != page.id && other.plays.is_none());
        let mut steps =
            Vec::from_iter(other.into_iter().flat_map(|other| [turn(other.id), settle()]));
        steps.push(turn(page.id));
        let golden = format!("pages/{}", self.file);
        let tests = if is_drawn {
            for certainty in [Certainty::Exact, Certainty::Close, Certainty::Unknown] {
                *self.import.pixels.entry(certainty).or_default() += rendering.count(certainty);
            }
            let keys = self.goldens(&golden, &[(0, rendering)].into());
            steps.extend([
                format!("screen.match: {{ {keys}, within: \"${{page_time}}\" }}"),
                is_on(page.id),
            ]);
            vec![test("it appears in time", &steps)]
        } else {
            let turned = test("the module turns to it", &[turn(page.id), settle(), is_on(page.id)]);
            steps.push(format!(
                "screen.match: {{ golden: \"{golden}.png\", within: \"${{page_time}}\" }}"
            ));
            let why = "it cannot be drawn from the project; remove this line, run it on a real module, and approve";
            vec![
                turned,
                test("it appears in time", &steps)
                    .replace("\n    steps:", &format!("\n    skip: {why}\n    steps:")),
            ]
        };
        self.suite("screen", &self.reset(), &tests);
    }

    fn widgets(&mut self) {
        let (project, page, mut tests) = (self.project, self.page, Vec::new());
        // On a page with something of unknown place, any pixel may be covered.
        let is_known = self.backdrop.complete
            && page.widgets.iter().all(|it| it.area.is_some() || it.look == Look::Hidden);
        let mut titles = BTreeMap::new();
        for widget in &page.widgets {
            let address = widget.address.filter(|address| project.is_variable(*address));
            let area = widget
                .area
                .map(|area| area.clipped(project.size))
                .filter(|it| it.size().area() > 0);
            let target = address.zip(area).filter(|_| is_known).map(|(address, area)| {
                let seen = titles.entry(address).and_modify(|seen| *seen += 1).or_insert(1);
                let word = self.names.word(address);
                (address, area, if *seen == 1 { word } else { format!("{word}.{seen}") })
            });
            match &widget.look {
                Look::Icon { .. } | Look::Bit { .. } => {
                    self.import.icon_states.all += widget.states().len();
                    tests.extend(target.and_then(|(address, area, title)| {
                        self.icon(widget, address, area, &title)
                    }));
                }
                Look::Number(number) => {
                    let test = target.and_then(|(address, area, title)| {
                        self.number(widget, number, address, area, &title)
                    });
                    self.import.numbers.add(test.is_some());
                    tests.extend(test);
                }
                _ => self.import.other_widgets += 1,
            }
        }
        self.suite("widgets", &[self.reset(), vec![turn(page.id), settle()]].concat(), &tests);
    }

    /// A part of the page after these words were written at an address.
    fn after_write(&self, area: Rect, address: u16, words: &[u16]) -> Rendering {
        let written = |at: u16| words.get(usize::from(at.checked_sub(address)?)).copied();
        let word = |at| written(at).unwrap_or_else(|| self.project.first_value(at));
        let mut part = self.backdrop.part(area);
        self.project.draw_widgets(&mut part, self.page, &word, Some(address));
        part
    }

    fn icon(&mut self, widget: &Widget, address: u16, area: Rect, title: &str) -> Option<String> {
        let mut values: Vec<u16> =
            widget.states().iter().take(MOST_STATES).map(|state| state.0).collect();
        let own = values.len();
        // One state alone would not show that the icon follows its word.
        if let [only] = values[..] {
            values.push(only.wrapping_add(1));
        }
        let states =
            values.iter().map(|value| (*value, self.after_write(area, address, &[*value])));
        let states: BTreeMap<u16, Rendering> = states.filter(|state| is_judged(&state.1)).collect();
        let first = states.values().next()?;
        states.values().find(|other| can_tell(first, other))?;
        self.import.icon_states.tested += states.len().min(own);
        let keys = self.goldens(&format!("icons/{}/{title}/${{state}}", self.file), &states);
        let (word, mut values) = (self.names.word(address), Vec::from_iter(states.keys()));
        // The state that is shown already comes last, so that each write has something to change.
        let shown = values.partition_point(|value| **value <= self.project.first_value(address));
        values.rotate_left(shown);
        let each = format!(
            "foreach:\n          in: {values:?}\n          as: state\n          steps:\n            \
             - module.write: {{ address: {word}, words: \"${{state}}\" }}\n            \
             - screen.match: {{ {keys}, {}, within: \"${{widget_time}}\" }}",
            region(area)
        );
        Some(test(&format!("{title} shows each state"), &[each]))
    }

    fn number(
        &mut self,
        widget: &Widget,
        number: &Number,
        address: u16,
        area: Rect,
        title: &str,
    ) -> Option<String> {
        number.signed?;
        // A neighbour that moves by itself would pass for this one.
        let moves = |other: &&Widget| {
            !std::ptr::eq(*other, widget)
                && !matches!(other.look, Look::Icon { .. } | Look::Bit { .. })
        };
        let mut neighbours = self.page.widgets.iter().filter(moves).filter_map(|other| other.area);
        let value = *[0, 2, 23, 234, 2345]
            .get((usize::from(number.whole) + usize::from(number.decimals)).min(4))?;
        let words = |value| [vec![0; usize::from(widget.words.max(1)) - 1], vec![value]].concat();
        let is_hidden = number.digits.is_some()
            && self.after_write(area, address, &words(0)).picture
                == self.after_write(area, address, &words(value)).picture;
        let fits = address.checked_add(widget.words).is_some() && Some(area) == widget.area;
        if value == 0
            || !fits
            || is_hidden
            || neighbours.any(|other| overlap(area, other).size().area() > 0)
        {
            return None;
        }
        let write = |value| {
            format!(
                "module.write: {{ address: {}, words: {:?} }}",
                self.names.word(address),
                words(value)
            )
        };
        let changes =
            format!("screen.changes: {{ {}, within: \"${{widget_time}}\" }}", region(area));
        let mut steps = vec![write(0), settle(), write(value), changes];
        // A designer's own digits can be of any style.
        if self.ocr && number.digits.is_none() && area.height >= LEAST_READABLE {
            self.import.numbers_read += 1;
            // OCR often misses a small point, or takes it for a comma.
            let digits = number.text(&words(value)).replace('.', r"\W{0,2}");
            steps.push(format!("screen.text: {{ regex: '{digits}', {} }}", region(area)));
            return Some(test(&format!("{title} shows its value"), &steps));
        }
        Some(test(&format!("{title} changes with its value"), &steps))
    }

    fn buttons(&mut self) {
        let (page, mut tests) = (self.page, Vec::new());
        for (place, touch) in page.touches.iter().enumerate() {
            let button = self.names.buttons.get(&(page.id, place)).filter(|_| page.plays.is_none());
            let test = button.and_then(|button| self.button(touch, &button.name));
            self.import.touches.add(test.is_some());
            tests.extend(test);
        }
        self.suite("buttons", &[turn(page.id), settle(), is_on(page.id)], &tests);
    }

    fn button(&self, touch: &Touch, name: &str) -> Option<String> {
        let (reports, hold) = match touch.trigger {
            Trigger::Button { reports, hold } => (reports, hold),
            _ if touch.to_page.is_some() && touch.opens.is_none() => (false, Duration::ZERO),
            _ => return None,
        };
        let key = touch.key.filter(|_| matches!(touch.trigger, Trigger::Button { .. }));
        let hold = match hold.as_millis() {
            0 => String::new(),
            millis => format!(", hold: {}ms", millis.min(9500) + 200),
        };
        let (mut steps, mut effects) =
            (vec![format!("touch.press: {{ button: {name}{hold} }}")], Vec::new());
        let within = "within: \"${key_time}\"";
        match (key, touch.address) {
            (Some(key), None) if reports => {
                steps.push(format!("module.expect: {{ event: key, key: {key}, {within} }}"))
            }
            (Some(key), Some(address)) if reports => {
                let word = self.names.word(address);
                steps.push(format!(
                    "module.expect: {{ event: widget, address: {word}, value: {key}, {within} }}"
                ));
            }
            (Some(key), Some(address)) if self.project.is_variable(address) => {
                let word = self.names.word(address);
                steps.insert(0, format!("module.write: {{ address: {word}, words: {} }}", key ^ 1));
                steps.extend([
                    settle(),
                    format!("module.read: {{ address: {word}, equals: {key} }}"),
                ]);
            }
            _ => {}
        }
        effects.extend(key.filter(|_| steps.len() > 1).map(|key| format!("gives key {key}")));
        let target = self.project.pages.get(&touch.to_page.unwrap_or(self.page.id))?;
        if target.plays.is_none() {
            steps.extend([settle(), is_on(target.id)]);
            effects.extend(
                (target.id != self.page.id).then(|| format!("leads to {}", target.label())),
            );
        }
        // With no effect to see, a dead button would pass.
        (!effects.is_empty()).then(|| test(&format!("{name} {}", effects.join(" and ")), &steps))
    }
}

/// Whether a pixel that both are sure of differs by more than a tolerance could hide.
fn can_tell(a: &Rendering, b: &Rendering) -> bool {
    let pixels = a.picture.pixels().iter().zip(b.picture.pixels());
    let certainties = a.certainty.pixels().iter().zip(b.certainty.pixels());
    pixels.zip(certainties).any(|((a, b), (own, other))| {
        let distance = (0..3).map(|n| a[n].abs_diff(b[n])).max().unwrap_or(0);
        match own.min(other) {
            Certainty::Exact => distance >= 8,
            Certainty::Close => distance > 48,
            Certainty::Unknown => false,
        }
    })
}
