//! A shmoo plot, as text and as SVG. Marks differ in sign and in darkness, for grey printers.

use super::advice::Choice;
use super::progress::Progress;
use super::shmoo::Mark;
use panelcheck_chips::panel::sweep::Sweep;

/// A sign, a colour and a meaning.
type Look = (char, &'static str, &'static str);

const RECOMMENDED: Look = ('R', "#4fae66", "recommended");
const AT_TIMES: Look = ('~', "#f0a860", "wrong in some looks");

/// With more lines than this, the text has one line for each run of like ones.
const MOST_LINES: usize = 24;
/// With more columns than this, the text has one character for each.
const MOST_HEADINGS: usize = 8;

/// In the SVG's pixels. The grid and its labels fit the width of an A4 page unscaled.
const LEFT: usize = 80;
const TOP: usize = 26;
const WIDEST: usize = 560;
const TALLEST: usize = 400;
const CELL: usize = 24;
/// What a line of text needs.
const LABEL: usize = 14;

pub struct Plot<'a> {
    pub sweep: &'a Sweep,
    pub progress: &'a Progress,
}

impl Plot<'_> {
    fn labels(&self, axis: usize) -> Vec<String> {
        let Some(axis) = self.sweep.axes.get(axis) else { return vec![String::new()] };
        axis.values.iter().map(|&value| axis.parameter.show(value)).collect()
    }

    fn name(&self, axis: usize) -> String {
        self.sweep.axes.get(axis).map(|axis| axis.parameter.to_string()).unwrap_or_default()
    }

    fn look(&self, point: usize) -> Look {
        let cell = &self.progress.points[point];
        match cell.outcome {
            _ if self.progress.choice() == Some(Choice::Point(point)) => RECOMMENDED,
            _ if cell.fails_at_times() => AT_TIMES,
            Mark::Works => ('.', "#d5eeda", "works"),
            Mark::Fails => ('x', "#dd6f66", "wrong picture"),
            Mark::Hangs => ('H', "#a8433c", "hangs"),
            Mark::Unknown => ('?', "#f5d98b", "could not tell"),
            Mark::Unrated => ('-', "#b9bec6", "beyond the ratings"),
            Mark::Untried => ('_', "#ffffff", "not tried"),
        }
    }

    fn legend(&self) -> Vec<Look> {
        let mut used: Vec<_> = (0..self.sweep.count()).map(|point| self.look(point)).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The first axis runs down the page here, since it is the one with the long labels.
    pub fn text(&self) -> String {
        let (down, across) = (self.labels(0), self.labels(1));
        let (cell, title, heading) = match &across[..] {
            [first, .., last] if across.len() > MOST_HEADINGS => {
                (1, format!("{}, from {first} to {last}", self.name(1)), String::new())
            }
            _ => {
                let cell = across.iter().map(String::len).max().unwrap_or(0).max(1) + 2;
                (cell, self.name(1), across.iter().map(|it| format!("{it:>cell$}")).collect())
            }
        };
        let signs = |place: usize| -> String {
            let points = (0..across.len()).map(|row| row * down.len() + place);
            points.map(|point| format!("{:>cell$}", self.look(point).0)).collect()
        };
        let rows: Vec<_> = down.iter().enumerate().map(|(at, label)| (label, signs(at))).collect();
        let runs = rows.chunk_by(|one, next| down.len() > MOST_LINES && one.1 == next.1);
        let runs: Vec<(String, &str)> = runs
            .filter_map(|run| match run {
                [first, .., last] => Some((format!("{} to {}", first.0, last.0), &*first.1)),
                _ => run.first().map(|only| (only.0.clone(), &*only.1)),
            })
            .collect();
        let side = runs.iter().map(|run| run.0.len()).fold(self.name(0).len(), usize::max);
        let mut lines =
            vec![format!("{:side$}  {title}", ""), format!("{:>side$} {heading}", self.name(0))];
        lines.extend(runs.iter().map(|(label, signs)| format!("{label:>side$} {signs}")));
        let legend = self.legend().into_iter().map(|(sign, _, what)| format!("{sign} {what}"));
        lines.extend([String::new(), legend.collect::<Vec<_>>().join("   ")]);
        let lines = lines.iter().map(|line| line.trim_end()).skip_while(|line| line.is_empty());
        lines.collect::<Vec<_>>().join("\n")
    }

    /// Every text in it is a number or one of our own words, so none needs escaping.
    pub fn svg(&self) -> String {
        let (columns, rows) = (self.labels(0), self.labels(1));
        let size = [(WIDEST / columns.len()).min(CELL), (TALLEST / rows.len()).min(CELL)];
        let (right, bottom) = (LEFT + size[0] * columns.len(), TOP + size[1] * rows.len());
        // The highest value is at the top, as on a graph.
        let corner = |point: usize| {
            [LEFT + point % columns.len() * size[0], bottom - (point / columns.len() + 1) * size[1]]
        };
        let mut svg =
            label([LEFT - 8, 16], r#"text-anchor="end" font-weight="bold""#, &self.name(1));
        svg.extend((0..self.sweep.count()).map(|it| cell(corner(it), size, self.look(it))));
        svg += &frame([LEFT, TOP], [right - LEFT, bottom - TOP], r##"stroke="#8c959f""##);
        for (row, name) in rows.iter().enumerate().step_by(LABEL.div_ceil(size[1])) {
            let y = corner(row * columns.len())[1] + size[1] / 2 + 4;
            svg += &label([LEFT - 8, y], r#"text-anchor="end""#, name);
        }
        for (column, name) in columns.iter().enumerate().step_by((LABEL + 6).div_ceil(size[0])) {
            let (x, y) = (corner(column)[0] + size[0] / 2, bottom + 10);
            svg += &format!(r##"<path d="M{x} {bottom}v4" stroke="#1b1f24"/>"##);
            let slanted = format!(r#"text-anchor="end" transform="rotate(-60 {} {y})""#, x + 3);
            svg += &label([x + 3, y], &slanted, name);
        }
        let style = r#"text-anchor="middle" font-weight="bold""#;
        svg += &label([(LEFT + right) / 2, bottom + 80], style, &self.name(0));

        let places = (0..).map(|index| [8 + index % 4 * 162, bottom + 92 + index / 4 * 22]);
        let mut places = places.map(|[x, y]: [usize; 2]| ([x, y], [x + 22, y + 13]));
        let mut height = 0;
        for (look, (key, text)) in self.legend().into_iter().zip(&mut places) {
            svg.extend([cell(key, [16, 16], look), label(text, "", look.2)]);
            height = key[1] + 24;
        }
        if let Some((own, (key, text))) = self.sweep.own_point().zip(places.next()) {
            let bold = r##"stroke="#1b1f24" stroke-width="2""##;
            svg.extend([frame(corner(own), size, bold), frame(key, [16, 16], bold)]);
            svg += &label(text, "", "nearest the datasheet's");
            height = key[1] + 24;
        }
        if let Some(Choice::Point(point)) = self.progress.choice() {
            let x = corner(point)[0] + size[0] / 2;
            svg += &format!(r##"<path d="M{x} {}l-6 -10h12z" fill="#17692f"/>"##, TOP - 2);
        }
        let width = LEFT + WIDEST + 20;
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#1b1f24"><rect width="100%" height="100%" fill="#fff"/>{svg}</svg>
"##
        )
    }
}

fn label([x, y]: [usize; 2], style: &str, text: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" {style}>{text}</text>"#)
}

fn frame([x, y]: [usize; 2], [width, height]: [usize; 2], style: &str) -> String {
    format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="none" {style}/>"#)
}

/// It has its sign and a border if there is room for them.
fn cell([x, y]: [usize; 2], [width, height]: [usize; 2], (sign, colour, _): Look) -> String {
    let rect =
        format!(r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{colour}""#);
    if width.min(height) < LABEL - 2 {
        return rect + r#" shape-rendering="crispEdges"/>"#;
    }
    let sign =
        label([x + width / 2, y + height / 2 + 4], r#"text-anchor="middle""#, &sign.to_string());
    format!(r##"{rect} stroke="#fff"/>{sign}"##)
}
