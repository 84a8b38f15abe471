//! Finding brackets that are nested too deep, in one pass.
//!
//! serde_yaml scans a whole file before it applies its limit on nesting, in a time that grows with
//! the square of the depth. Which brackets are text depends on quotes, comments and indentation, so
//! this skips over tokens by the rules of YAML 1.1. It builds nothing and reports no mistake.

/// A little past the 128 levels at which serde_yaml gives up.
const SUSPECT_DEPTH: usize = 140;

/// The offset of the first bracket that opens a level too many.
pub fn too_deep(text: &str) -> Option<usize> {
    let text = text.as_bytes();
    let mut scan = Scan { text, at: 0, line_start: 0, depth: 0, indents: Vec::new(), key: None };
    while scan.at < text.len() {
        scan.token();
        if scan.depth > SUSPECT_DEPTH {
            return Some(scan.at - 1);
        }
    }
    None
}

struct Scan<'a> {
    text: &'a [u8],
    at: usize,
    line_start: usize,
    /// How many brackets are open.
    depth: usize,
    /// The columns of the lists and maps without brackets that are open.
    indents: Vec<usize>,
    /// The column of what would be a key if a colon followed on this line.
    key: Option<usize>,
}

impl Scan<'_> {
    fn rest(&self) -> &[u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    fn column(&self) -> usize {
        self.at - self.line_start
    }

    fn is_blank(&self, ahead: usize) -> bool {
        let rest = self.rest().get(ahead..).unwrap_or_default();
        matches!(rest, [] | [b' ' | b'\t', ..]) || line_break(rest) > 0
    }

    fn skip_while(&mut self, holds: impl Fn(&Self, u8) -> bool) {
        while self.text.get(self.at).is_some_and(|byte| holds(self, *byte)) {
            self.at += 1;
        }
    }

    fn skip_line(&mut self) {
        self.skip_while(|scan, _| line_break(scan.rest()) == 0);
    }

    fn skip_break(&mut self) -> bool {
        let length = line_break(self.rest());
        if length > 0 {
            self.at += length;
            (self.line_start, self.key) = (self.at, None);
        }
        length > 0
    }

    fn skip_blanks(&mut self) {
        self.skip_while(|_, byte| matches!(byte, b' ' | b'\t'));
        while self.skip_break() {
            self.skip_while(|_, byte| matches!(byte, b' ' | b'\t'));
        }
    }

    fn is_document_mark(&self) -> bool {
        self.column() == 0
            && (self.rest().starts_with(b"---") || self.rest().starts_with(b"..."))
            && self.is_blank(3)
    }

    fn token(&mut self) {
        self.skip_blanks();
        let (column, in_block) = (self.column(), self.depth == 0);
        let Some(&byte) = self.rest().first() else { return };
        if byte == b'#' || (byte == b'%' && column == 0) {
            return self.skip_line();
        }
        if column == 0 && self.rest().starts_with("\u{FEFF}".as_bytes()) {
            self.at += 3;
            self.line_start += 2;
            return;
        }
        while in_block && self.indents.pop_if(|indent| *indent > column).is_some() {}
        if self.is_document_mark() {
            self.indents.clear();
            self.at += 3;
            return;
        }
        let is_indicator = match byte {
            b'-' => self.is_blank(1),
            b'?' | b':' => !in_block || self.is_blank(1),
            _ => false,
        };
        self.at += 1;
        if is_indicator {
            if in_block {
                let indent = self.key.take().filter(|_| byte == b':').unwrap_or(column);
                if self.indents.last().is_none_or(|last| *last < indent) {
                    self.indents.push(indent);
                }
            }
            return;
        }
        self.key = self.key.or(in_block.then_some(column));
        match byte {
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth = self.depth.saturating_sub(1),
            b',' => {}
            b'&' | b'*' => {
                self.skip_while(|_, byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
            }
            b'!' if self.rest().starts_with(b"<") => {
                self.skip_while(|scan, byte| byte != b'>' && !scan.is_blank(0));
                self.at += 1;
            }
            b'!' => self.skip_while(|scan, byte| byte != b',' && !scan.is_blank(0)),
            b'|' | b'>' if in_block => self.block_text(),
            b'"' | b'\'' => self.quoted_text(byte),
            _ => self.plain_text(),
        }
    }

    /// A doubled `'` ends one text and starts another, which comes to the same.
    fn quoted_text(&mut self, quote: u8) {
        while let Some(&byte) = self.rest().first() {
            self.at += if (quote, byte) == (b'"', b'\\') { 2 } else { 1 };
            if byte == quote {
                return;
            }
        }
    }

    fn plain_text(&mut self) {
        loop {
            self.skip_while(|scan, byte| match byte {
                b':' => !scan.is_blank(1),
                b',' | b'[' | b']' | b'{' | b'}' => scan.depth == 0,
                _ => !scan.is_blank(0),
            });
            let end = self.at;
            self.skip_blanks();
            let is_outdented =
                self.depth == 0 && self.indents.last().is_some_and(|last| self.column() <= *last);
            let is_comment = self.rest().starts_with(b"#");
            if self.at == end || is_outdented || is_comment || self.is_document_mark() {
                return;
            }
        }
    }

    /// After `|` or `>`: the lines that are indented as far as the first, or as a digit says.
    fn block_text(&mut self) {
        let outer = self.indents.last().copied();
        let header = self.rest().iter().take(2).take_while(|byte| b"+-123456789".contains(byte));
        let digit = header.copied().find(u8::is_ascii_digit);
        let mut indent = digit.map(|digit| outer.unwrap_or(0) + usize::from(digit - b'0'));
        let mut least = outer.unwrap_or(0) + 1;
        self.skip_line();
        while self.skip_break() {
            self.skip_while(|_, byte| byte == b' ');
            least = least.max(self.column());
            if line_break(self.rest()) == 0 && self.column() < *indent.get_or_insert(least) {
                return;
            }
            self.skip_line();
        }
    }
}

/// The length of the line break that `text` starts with, or 0. Unicode has three besides CR and LF.
fn line_break(text: &[u8]) -> usize {
    match text {
        [b'\n' | b'\r', ..] => 1,
        [0xC2, 0x85, ..] => 2,
        [0xE2, 0x80, 0xA8 | 0xA9, ..] => 3,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    /// Each hides closing brackets from a reader that only counts them.
    #[rstest]
    fn brackets_in_text_close_nothing(
        #[values(r#"["]", "#, "[']', ", r#"["\"]", "#, "['a'']', ", "[ # ]\n ", "{a: \"}\", b: ")]
        level: &str,
    ) {
        let text = format!("tags: {}", level.repeat(1000));
        assert_eq!(too_deep(&text), Some("tags: ".len() + SUSPECT_DEPTH * level.len()));
    }

    /// `@` stands for many open brackets. serde_yaml says whether they are text.
    #[rstest]
    fn it_agrees_with_the_parser_on_what_is_text(
        #[values(
            "a: '@'",
            "a: \"\\\"@\"",
            "a: 'it''s @'",
            "# @",
            "a: b # @",
            "a: b@",
            "a: b\n  @",
            "a: it's",
            "a: b\n  \"c",
            "a: b#'",
            "a: [it's, b\"]",
            "a: [b\n  'c]",
            "a: |\n  @\n\n  \"",
            "a: >-\n\n   '\n   @",
            "a: |2\n     b\n  @",
            "a: |\nb: '@'",
            "a:\n  - b: |\n      \"\n    c: 'd\n      @'",
            "a:\n- b\n  @\n- &c 'd'",
            "? a\n: b\n  '",
            "--- # '\na: \"b\\\\\"",
            "# '\r\na: b\r\n  \"",
            "a: b # c\u{2028}d: '@'"
        )]
        start: &str,
    ) {
        let brackets = "[".repeat(500);
        let start = start.replace('@', &brackets);
        serde_yaml::from_str::<serde_yaml::Value>(&start).unwrap();
        assert_eq!(too_deep(&start), None);
        let deep = format!("{start}\nz: {brackets}");
        assert_eq!(too_deep(&deep), Some(deep.len() - brackets.len() + SUSPECT_DEPTH));
    }
}
