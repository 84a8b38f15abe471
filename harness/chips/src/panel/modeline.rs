//! X modelines, as in xorg.conf, the output of `cvt`, and the arguments of `xrandr --newmode`.

use super::import::{ImportError, size};
use super::{Blanking, Panel, Span};
use crate::video::Polarity;
use panelcheck_core::{Hertz, text};

pub(super) fn read(text: &str) -> Option<Result<Panel, ImportError>> {
    let mut modes = (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, mode(text)?)));
    let (line, (name, rest)) = modes.next()?;
    Some(match modes.next() {
        Some((line, _)) => Err(ImportError {
            line,
            message: "this is a second modeline\nkeep only the panel's own".into(),
        }),
        None => panel(name, rest).map_err(|message| ImportError { line, message }),
    })
}

/// The mode's name and what follows it, if the line is a modeline.
fn mode(line: &str) -> Option<(&str, &str)> {
    let line = line.split('#').next()?.trim();
    let lower = line.to_ascii_lowercase();
    let keyword = ["modeline", "xrandr --newmode"]
        .into_iter()
        .find(|word| lower.strip_prefix(word).is_some_and(|rest| rest.starts_with([' ', '\t'])));
    let line = line[keyword.map_or(0, str::len)..].trim_start();
    let (name, rest) = match line.strip_prefix(['"', '“']) {
        Some(quoted) => quoted.split_once(['"', '”'])?,
        None => keyword.and(line.split_once(char::is_whitespace))?,
    };
    let numbers_follow = rest.trim_start().starts_with(|c: char| c.is_ascii_digit());
    (keyword.is_some() || numbers_follow).then_some((name, rest))
}

fn panel(name: &str, rest: &str) -> Result<Panel, String> {
    let words: Vec<&str> = rest.split_whitespace().collect();
    let Some(([clock, numbers @ ..], flags)) = words.split_first_chunk::<9>() else {
        return Err("a modeline has a name, a clock in MHz and eight numbers".into());
    };
    let pclk = format!("{clock}MHz").parse().ok().filter(|pclk: &Hertz| pclk.0 > 0.0);
    let pclk = pclk.ok_or_else(|| format!("`{clock}` is not a clock in MHz"))?;
    let (width, h) = direction(&numbers[..4])?;
    let (height, v) = direction(&numbers[4..])?;
    let mut panel = Panel::new(name.into(), size(width, height)?, Span::typical(pclk), h, v);
    for flag in flags {
        match flag.to_ascii_lowercase().as_str() {
            "+hsync" => panel.hsync = Polarity::High,
            "-hsync" => panel.hsync = Polarity::Low,
            "+vsync" => panel.vsync = Polarity::High,
            "-vsync" => panel.vsync = Polarity::Low,
            _ => {
                return Err(format!(
                    "these controllers have no mode flag `{flag}`\n\
                     the flags are +hsync, -hsync, +vsync and -vsync"
                ));
            }
        }
    }
    Ok(panel)
}

/// From the positions at which the active area, front porch, sync and back porch end.
fn direction(words: &[&str]) -> Result<(u32, Blanking), String> {
    let (mut lengths, mut last) = ([0; 4], 0);
    for (length, word) in lengths.iter_mut().zip(words) {
        let end: u32 = text::parse_integer(word)?;
        let falls = || format!("the positions `{}` must not fall", words.join(" "));
        (*length, last) = (end.checked_sub(last).ok_or_else(falls)?, end);
    }
    let [_, front, sync, back] = lengths.map(Span::typical);
    Ok((lengths[0], Blanking::new(front, sync, back)))
}
