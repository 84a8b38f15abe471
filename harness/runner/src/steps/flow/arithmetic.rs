//! Sums such as `(120 - 0x10) / 2`, once their variables have been put in.

use panelcheck_core::text;

const DEEPEST: usize = 64;

/// Why a sum has no value.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("expected {expected}, found {}", found.as_ref().map_or("the end".into(), |it| format!("`{it:.20}`")))]
    Malformed { expected: &'static str, found: Option<String> },
    #[error("it divides by zero, or overflows")]
    NotFinite,
}

/// A number as boards print it: decimal, or with `0x` or `0b`.
pub fn number(word: &str) -> Option<f64> {
    let whole = || text::parse_integer::<i64>(word).ok().map(|number| number as f64);
    word.trim().parse::<f64>().ok().or_else(whole).filter(|number| number.is_finite())
}

/// `+`, `-`, `*`, `/`, `%`, `abs()` and brackets, with the usual precedence.
pub fn evaluate(sum: &str) -> Result<f64, Flaw> {
    let mut reader = Reader { rest: sum, depth: 0 };
    let value = reader.sum()?;
    if !reader.rest.trim().is_empty() {
        return Err(reader.expected("one of + - * / %"));
    }
    // Twelve digits hide the noise of binary fractions, as in 3.3 - 3.1.
    let tidy = if value.fract() == 0.0 { Ok(value) } else { format!("{value:.11e}").parse() };
    tidy.ok().filter(|value| value.is_finite()).map(|value| value + 0.0).ok_or(Flaw::NotFinite)
}

struct Reader<'a> {
    rest: &'a str,
    depth: usize,
}

impl Reader<'_> {
    fn takes(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, expected: &'static str) -> Flaw {
        let found = self.rest.split_whitespace().next().map(String::from);
        Flaw::Malformed { expected, found }
    }

    fn sum(&mut self) -> Result<f64, Flaw> {
        let mut value = self.product()?;
        while let Some(sign) = ["+", "-"].into_iter().find(|sign| self.takes(sign)) {
            value += if sign == "+" { self.product()? } else { -self.product()? };
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<f64, Flaw> {
        let mut value = self.factor()?;
        while let Some(sign) = ["*", "/", "%"].into_iter().find(|sign| self.takes(sign)) {
            let factor = self.factor()?;
            value = match sign {
                "*" => value * factor,
                "/" => value / factor,
                _ => value.rem_euclid(factor),
            };
        }
        Ok(value)
    }

    fn factor(&mut self) -> Result<f64, Flaw> {
        let mut sign = 1.0;
        while let Some(taken) = ["+", "-"].into_iter().find(|sign| self.takes(sign)) {
            sign *= if taken == "-" { -1.0 } else { 1.0 };
        }
        let value = if self.takes("abs(") {
            self.bracketed()?.abs()
        } else if self.takes("(") {
            self.bracketed()?
        } else {
            self.number()?
        };
        Ok(sign * value)
    }

    fn bracketed(&mut self) -> Result<f64, Flaw> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.expected("fewer brackets"));
        }
        let value = self.sum()?;
        self.depth -= 1;
        if self.takes(")") { Ok(value) } else { Err(self.expected("`)`")) }
    }

    fn number(&mut self) -> Result<f64, Flaw> {
        let rest = self.rest.trim_start();
        let word_end = |from: usize| {
            let ends = |letter: char| !letter.is_alphanumeric() && !matches!(letter, '.' | '_');
            rest[from..].find(ends).map_or(rest.len(), |length| from + length)
        };
        let mut end = word_end(0);
        // The sign of an exponent, as in 1e-3.
        if number(&rest[..end]).is_none() && rest[end..].starts_with(['+', '-']) {
            end = word_end(end + 1);
        }
        let value = number(&rest[..end]).ok_or_else(|| self.expected("a number"))?;
        self.rest = &rest[end..];
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    #[rstest]
    #[case("7 - 2 - 1", 4.0)]
    #[case("2 + 3 * 4", 14.0)]
    #[case("(2 + 3) * 4", 20.0)]
    #[case("3 - -5", 8.0)]
    #[case("0x1E-2", 28.0)]
    #[case("1e-3 * 2", 0.002)]
    #[case("3.3 - 3.1", 0.2)]
    #[case("abs(2 - 9) / 2", 3.5)]
    #[case("(5 - 250) % 256", 11.0)]
    #[case("4294967295 * 1000", 4_294_967_295_000.0)]
    fn a_sum_has_the_value_that_it_has_on_paper(#[case] sum: &str, #[case] value: f64) {
        assert_eq!(evaluate(sum), Ok(value));
    }

    #[rstest]
    fn what_is_no_sum_has_no_value(
        #[values("", "1 +", "1 2", "(1", "nan", "inf - 1", "1 / 0", "5 % 0", "3V - 1", "é+")]
        sum: &str,
    ) {
        assert!(evaluate(sum).is_err());
    }

    #[test]
    fn endless_brackets_are_refused() {
        assert!(evaluate(&"(".repeat(100_000)).is_err());
    }
}
