//! What passes between a host and a display controller, and the model that turns it into a picture.

use crate::Mounting;
use panelcheck_core::{Finding, Frame, Hertz, Seconds};

/// The wires between a host and a controller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    /// Eight bits a word, with or without a D/C line.
    Spi,
    /// Three wires: the first of nine bits is D/C.
    Spi9,
    I8080 {
        width: u8,
    },
    M6800 {
        width: u8,
    },
    I2c,
}

/// One word on the bus.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Word {
    /// When its first and its last bit were latched, from the start of the capture. On a parallel
    /// bus, when the strobe began and ended.
    pub start: Seconds,
    pub end: Seconds,
    /// The first word since chip select fell. On I2C, the address byte after a start condition.
    pub first: bool,
    /// The level of D/C (also called RS or A0), if the bus has it and it was captured.
    pub dc: Option<bool>,
    /// What the host drove. `None` in a read cycle of a parallel bus or I2C.
    pub written: Option<u16>,
    /// What the controller drove, if that was captured.
    pub read: Option<u16>,
}

/// The shortest times for which the lines of a parallel bus were steady around the end of a write.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Steadiness {
    /// Of the data, before it.
    pub setup: Option<Seconds>,
    /// Of the data and D/C, after it.
    pub hold: Option<Seconds>,
}

/// A model of a display controller: it follows the bus, and knows what its panel shows.
pub trait Controller: Send {
    fn word(&mut self, word: &Word);

    /// The reset line was low from `start` to `end`.
    fn reset(&mut self, start: Seconds, end: Seconds);

    /// How steady the bus was for the words since the last call.
    fn steadiness(&mut self, _seen: Steadiness) {}

    /// A number that changes whenever the picture may have.
    fn revision(&self) -> u64;

    /// What the panel shows now, or `None` while the traffic does not say.
    fn frame(&self) -> Option<Frame>;

    /// Whether a burst of pixels has begun and has yet to fill its window.
    fn mid_write(&self) -> bool {
        false
    }

    /// What the panel showed before the burst of pixels that is under way.
    fn frame_before_write(&self) -> Option<Frame> {
        self.frame()
    }

    /// The doubts and the breaches of the datasheet since the last call, each kind of trouble once.
    fn take_findings(&mut self) -> Vec<Finding>;

    /// Starts to keep a listing.
    fn keep_listing(&mut self);

    /// The listing since the last call.
    fn take_listing(&mut self) -> Vec<ListingLine>;
}

/// Controllers that share a model.
pub struct ControllerFamily {
    /// Their names in rigs and on the command line.
    pub names: fn() -> Vec<&'static str>,
    pub class: Class,
    /// Makes the one at this place among the names, or says why it cannot be set up so.
    pub build: fn(usize, Setup) -> Built,
}

pub type Built = Result<Box<dyn Controller>, String>;

/// What sort of chip a controller is, which settles the options that it takes.
#[derive(Clone, Copy)]
pub enum Class {
    /// It is bonded to a glass, and tells commands from data by D/C.
    Panel { example_of_upright: fn(usize) -> &'static str },
    /// It drives any RGB panel. With `crystal`, the board's designer chooses that.
    Graphics { crystal: bool },
}

/// What a rig and a capture say about a controller.
pub struct Setup {
    pub bus: Bus,
    pub mounting: Mounting,
    pub crystal: Option<Hertz>,
    /// How well the times of words are known.
    pub resolution: Seconds,
}

/// One access, or one burst of pixels, in words that the datasheet uses.
#[derive(Debug, Clone, PartialEq)]
pub struct ListingLine {
    pub at: Seconds,
    /// The register or command.
    pub name: String,
    /// Its value, fields and meaning.
    pub meaning: String,
}
