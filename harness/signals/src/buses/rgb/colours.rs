//! Which line is which bit of which colour, however few of them are wired.

use crate::capture::{Levels, Line, split_number};
use panelcheck_core::{Depth, Finding, Frame, Origin, Picture, Rgb, Size, finding_kinds};

finding_kinds! {
    PARTIAL_WIRING = "partial-wiring",
        means "Some colour lines of the RGB bus are not captured, so they are not judged.",
        remedy "Wire them if they matter.";
}

const LETTERS: [char; 3] = ['R', 'G', 'B'];
const PANELS: [Depth; 3] = [Depth::RGB565, Depth::RGB666, Depth::RGB888];

#[derive(Debug, Clone)]
pub struct Colours {
    depth: Depth,
    /// For each colour, the line of each of its bits, lowest first.
    bits: [Vec<Option<Line>>; 3],
}

impl Colours {
    /// `lines` has at most eight of each colour, and `names` their channels' names. Too few for a
    /// panel are placed by names such as `G4`, or else taken to be the highest.
    pub fn new(lines: [&[Option<Line>]; 3], names: [&[String]; 3]) -> Self {
        let counts = Depth(lines.map(|lines| lines.len() as u8));
        let numbers = |colour: usize| -> Option<Vec<usize>> {
            let number = |name: &String| {
                let (prefix, digits, _) = split_number(name)?;
                let lettered = prefix.to_ascii_uppercase().ends_with(LETTERS[colour]);
                digits.parse().ok().filter(|number| lettered && *number < 8)
            };
            let numbers: Vec<usize> = names[colour].iter().map(number).collect::<Option<_>>()?;
            (numbers.len() == lines[colour].len() && numbers.is_sorted_by(|a, b| a < b))
                .then_some(numbers)
        };
        let numbered =
            (0..3).map(numbers).collect::<Option<Vec<_>>>().filter(|_| !PANELS.contains(&counts));
        let needed = match &numbered {
            Some(numbers) => {
                Depth([0, 1, 2].map(|it| numbers[it].last().map_or(0, |top| *top as u8 + 1)))
            }
            None => counts,
        };
        let holds = |depth: &Depth| (0..3).all(|colour| depth.0[colour] >= needed.0[colour]);
        let depth = match needed {
            Depth::RGB332 | Depth::RGB444 if needed == counts => needed,
            _ => PANELS.into_iter().find(holds).unwrap_or(Depth::RGB888),
        };
        let bits = [0, 1, 2].map(|colour| {
            let mut bits = vec![None; depth.0[colour].into()];
            let lowest = bits.len().saturating_sub(lines[colour].len());
            for (index, line) in lines[colour].iter().take(8).enumerate() {
                bits[numbered.as_ref().map_or(lowest + index, |it| it[colour][index])] = *line;
            }
            bits
        });
        Self { depth, bits }
    }

    pub fn mask(&self) -> Levels {
        self.bits.iter().flatten().flatten().fold(0, |mask, line| mask | line.mask())
    }

    /// Names the bits that no line shows.
    pub fn unseen(&self) -> Option<Finding> {
        let mut names = Vec::new();
        for (letter, bits) in LETTERS.iter().zip(&self.bits) {
            let unseen = bits.iter().enumerate().filter(|(_, line)| line.is_none());
            names.extend(unseen.map(|(bit, _)| format!("{letter}{bit}")));
        }
        let [r, g, b] = self.depth.0;
        let message =
            format!("of the lines of RGB{r}{g}{b}, these were not seen: {}", names.join(" "));
        (self.mask() != 0 && !names.is_empty()).then(|| Finding::warning(PARTIAL_WIRING, message))
    }

    /// The picture whose rows begin at `rows` in `values`.
    pub fn frame(&self, values: &[Levels], rows: &[usize], width: usize) -> Option<Frame> {
        let (mut tables, mut seen_bits) = ([[0u32; 256]; 8], Rgb::default());
        for (colour, bits) in self.bits.iter().enumerate() {
            // With only the highest lines wired, repeating those alone makes white white.
            let lowest = bits.iter().position(Option::is_some).unwrap_or(0);
            for (bit, line) in
                bits.iter().enumerate().filter_map(|(bit, line)| Some((bit, (*line)?)))
            {
                seen_bits[colour] |= 1 << (8 - bits.len() + bit);
                let weight = Depth::widen(1 << (bit - lowest), (bits.len() - lowest) as u8);
                let entries = tables[line.bit() as usize / 8].iter_mut().enumerate();
                for (_, entry) in entries.filter(|(byte, _)| byte >> (line.bit() % 8) & 1 == 1) {
                    *entry |= u32::from(weight) << (8 * colour);
                }
            }
        }
        let is_wide = self.mask() >> 32 != 0;
        let colour = |levels: &Levels| {
            let bytes = levels.to_le_bytes();
            let half = |from: usize| {
                (from..from + 4).fold(0, |all, at| all | tables[at][usize::from(bytes[at])])
            };
            let [r, g, b, _] = (half(0) | if is_wide { half(4) } else { 0 }).to_le_bytes();
            [r, g, b]
        };
        let mut pixels = Vec::with_capacity(rows.len() * width);
        for &start in rows {
            pixels.extend(values.get(start..start + width)?.iter().map(colour));
        }
        let picture = Picture::from_pixels(Size::new(width as u32, rows.len() as u32), pixels)?;
        (self.mask() != 0).then_some(Frame {
            seen_bits,
            origin: Origin::DataLines,
            ..Frame::exact(picture, self.depth)
        })
    }
}
