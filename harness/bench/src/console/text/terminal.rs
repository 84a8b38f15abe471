//! One line of a terminal: characters are decoded, escapes are obeyed, and the line is handed on
//! when the cursor leaves it.
//!
//! A line that has been handed on is never taken back, so clearing the screen hides no crash. Many
//! firmwares end lines with CR alone, so text after a CR starts a new line and overwrites nothing.

use super::Text;
use encoding_rs::{Decoder, Encoding, UTF_8};
use vte::{Params, Parser, Perform};

const ESCAPE: u8 = 0x1B;
/// A longer line is handed on in pieces, and edits cannot reach back into those.
const WIDTH: usize = 1024;
/// How far the cursor can be moved into the blank part of a line.
const MARGIN: usize = 255;
/// The row of a line that no escape has given a number.
const UNNUMBERED: usize = 1 << 20;

/// Whether a terminal acts on a character, or drops it, and leaves nothing of it in the text.
pub(super) fn is_swallowed(character: char) -> bool {
    character.is_control() && !matches!(character, '\r' | '\n' | '\t')
}

pub(super) struct Terminal {
    encoding: &'static Encoding,
    decoder: Decoder,
    /// The decoder may hold the start of a character.
    mid_character: bool,
    parser: Parser,
    /// Nothing has come since the last line feed.
    pristine: bool,
    line: Line,
}

#[derive(Default)]
struct Line {
    /// Each character, and how many bytes had come with it.
    cells: Vec<(char, u32)>,
    /// The same for the CRs that have come since.
    returns: Vec<u32>,
    row: usize,
    cursor: Cursor,
    saved: Cursor,
    keeps_erased: bool,
    /// It has changed since it was last handed on.
    changed: bool,
    /// How many bytes have come.
    end: u32,
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    row: usize,
    column: usize,
}

impl Terminal {
    /// With `keeps_erased`, a line is also handed on as it stood before each edit.
    pub fn new(encoding: &'static Encoding, keeps_erased: bool) -> Self {
        let cursor = Cursor { row: UNNUMBERED, column: 0 };
        Self {
            encoding,
            decoder: encoding.new_decoder_without_bom_handling(),
            mid_character: false,
            parser: Parser::new(),
            pristine: true,
            line: Line { row: UNNUMBERED, cursor, saved: cursor, keeps_erased, ..Line::default() },
        }
    }

    /// Takes the bytes that the console received from `offset` on.
    pub fn feed(&mut self, mut bytes: &[u8], mut offset: usize, out: &mut Text) {
        while !bytes.is_empty() {
            let feed = memchr::memchr(b'\n', bytes);
            let (line, rest) = bytes.split_at(feed.map_or(bytes.len(), |feed| feed + 1));
            if !(self.pristine && feed.is_some() && self.copy_plain(line, offset, out)) {
                for (end, byte) in (offset as u32 + 1..).zip(line) {
                    self.line.end = end;
                    self.take(*byte, out);
                }
                self.pristine = feed.is_some();
                if self.pristine {
                    // Noise can look like the start of an escape that has no end.
                    self.parser = Parser::new();
                }
            }
            (bytes, offset) = (rest, offset + line.len());
        }
    }

    /// Adds the line that the cursor is still on.
    pub fn show_unfinished(&self, out: &mut Text) {
        self.line.show(out);
    }

    /// The short way for a whole line with no escapes but colours, as most lines of a log are.
    fn copy_plain(&self, line: &[u8], mut offset: usize, out: &mut Text) -> bool {
        let before = out.len();
        for (index, part) in line.split(|byte| *byte == ESCAPE).enumerate() {
            let text = if index == 0 { Some(part) } else { after_color(part) };
            let Some(text) = text.filter(|text| self.is_plain(text)) else {
                out.truncate(before);
                return false;
            };
            out.push_plain(text, offset + part.len() - text.len());
            offset += part.len() + 1;
        }
        true
    }

    fn is_plain(&self, line: &[u8]) -> bool {
        (self.encoding == UTF_8 || line.is_ascii())
            && std::str::from_utf8(line).is_ok_and(|text| !text.chars().any(is_swallowed))
    }

    fn take(&mut self, byte: u8, out: &mut Text) {
        let mut decoded = [0; 32];
        let shown = if byte.is_ascii() && !self.mid_character {
            std::slice::from_ref(&byte)
        } else {
            let (_, _, length, _) = self.decoder.decode_to_utf8(&[byte], &mut decoded, false);
            self.mid_character = !byte.is_ascii() || decoded[..length].last() != Some(&byte);
            &decoded[..length]
        };
        let mut editor = Editor { line: &mut self.line, out };
        match shown {
            [before @ .., b'\n'] => {
                self.parser.advance(&mut editor, before);
                editor.line_feed();
            }
            _ => self.parser.advance(&mut editor, shown),
        }
    }
}

/// What follows a colour code, given the bytes after its escape.
fn after_color(bytes: &[u8]) -> Option<&[u8]> {
    let code = bytes.strip_prefix(b"[")?;
    let numbers = code.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b';').count();
    code[numbers..].strip_prefix(b"m")
}

impl Line {
    fn show(&self, out: &mut Text) {
        self.cells.iter().for_each(|(shown, end)| out.push(*shown, *end));
        self.returns.iter().for_each(|end| out.push('\r', *end));
    }
}

struct Editor<'a> {
    line: &'a mut Line,
    out: &'a mut Text,
}

impl Editor<'_> {
    fn hand_on(&mut self) {
        self.line.show(self.out);
        self.line.cells.clear();
        self.line.returns.clear();
    }

    fn line_feed(&mut self) {
        self.hand_on();
        self.out.push('\n', self.line.end);
        self.line.cursor = Cursor { row: UNNUMBERED, column: 0 };
        (self.line.row, self.line.saved) = (UNNUMBERED, self.line.cursor);
    }

    fn leave_line(&mut self) {
        if !self.line.cells.is_empty() {
            self.hand_on();
            self.out.push('\n', self.line.end);
        }
        self.line.row = self.line.cursor.row;
    }

    /// Something that is shown is about to go.
    fn keep_erased(&mut self) {
        if self.line.keeps_erased && std::mem::take(&mut self.line.changed) {
            self.line.show(self.out);
            self.out.push('\r', self.line.end);
        }
    }

    fn edit(&mut self, edit: impl FnOnce(&mut Vec<(char, u32)>, usize)) {
        let Cursor { row, column } = self.line.cursor;
        if row == self.line.row && column < self.line.cells.len() {
            self.keep_erased();
            edit(&mut self.line.cells, column);
            self.line.cells.truncate(WIDTH);
            self.line.changed = true;
        }
    }
}

impl Perform for Editor<'_> {
    fn print(&mut self, shown: char) {
        if is_swallowed(shown) {
            return;
        }
        if !self.line.returns.is_empty() || self.line.cursor.column >= WIDTH {
            self.hand_on();
            self.line.cursor.column = 0;
        }
        if self.line.cursor.row != self.line.row {
            self.leave_line();
        }
        let (column, end) = (self.line.cursor.column, self.line.end);
        match self.line.cells.get(column) {
            None => self.line.cells.resize(column + 1, (' ', end)),
            Some((old, _)) if *old != shown => self.keep_erased(),
            Some(_) => {}
        }
        self.line.cells[column] = (shown, end);
        (self.line.cursor.column, self.line.changed) = (column + 1, true);
    }

    fn execute(&mut self, byte: u8) {
        match byte {
            b'\t' => self.print('\t'),
            0x08 => self.line.cursor.column = self.line.cursor.column.saturating_sub(1),
            b'\r' => {
                if self.line.returns.len() == WIDTH {
                    self.hand_on();
                }
                self.line.returns.push(self.line.end);
                self.line.cursor.column = 0;
            }
            _ => {}
        }
    }

    /// The letters are those of ECMA-48.
    fn csi_dispatch(&mut self, params: &Params, intermediates: &[u8], ignore: bool, action: char) {
        if ignore || !intermediates.is_empty() {
            return;
        }
        let param = |index| params.iter().nth(index).and_then(|it| it.first().copied());
        let [mode, second] = [0, 1].map(|index| usize::from(param(index).unwrap_or(0)));
        let (count, blank) = (mode.max(1), (' ', self.line.end));
        let Cursor { mut row, mut column } = self.line.cursor;
        match (action, mode) {
            ('A', _) => row = row.saturating_sub(count),
            ('B', _) => row += count,
            ('C', _) => column += count,
            ('D', _) => column = column.saturating_sub(count),
            ('E', _) => (row, column) = (row + count, 0),
            ('F', _) => (row, column) = (row.saturating_sub(count), 0),
            ('G', _) => column = count - 1,
            ('H' | 'f', _) => (row, column) = (count, second.max(1) - 1),
            ('d', _) => row = count,
            ('s', _) => return self.line.saved = self.line.cursor,
            ('u', _) => Cursor { row, column } = self.line.saved,
            ('J' | 'K', 0) => self.edit(|cells, at| cells.truncate(at)),
            ('J', _) => self.leave_line(),
            ('K', 1) => {
                self.line.cursor.column = column.min(self.line.cells.len().saturating_sub(1));
                self.edit(|cells, at| cells[..=at].fill(blank));
            }
            ('K', _) => {
                self.line.cursor.column = 0;
                self.edit(|cells, _| cells.clear());
            }
            ('P', _) => self.edit(|cells, at| drop(cells.drain(at..cells.len().min(at + count)))),
            ('X', _) => self.edit(|cells, at| {
                cells.iter_mut().skip(at).take(count).for_each(|cell| *cell = blank);
            }),
            ('@', _) => {
                self.edit(|cells, at| drop(cells.splice(at..at, vec![blank; count.min(MARGIN)])));
            }
            _ => return,
        }
        // After a CR, this shows that the line is being edited and was not ended.
        self.line.returns.clear();
        self.line.cursor = Cursor { row, column: column.min(self.line.cells.len().max(MARGIN)) };
    }

    fn esc_dispatch(&mut self, intermediates: &[u8], _ignore: bool, byte: u8) {
        match (intermediates, byte) {
            ([], b'7') => self.line.saved = self.line.cursor,
            ([], b'8') => {
                self.line.returns.clear();
                self.line.cursor = self.line.saved;
            }
            ([], b'c') => {
                self.leave_line();
                self.line.cursor.column = 0;
            }
            _ => {}
        }
    }
}
