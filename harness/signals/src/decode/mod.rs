//! Samples in; words, pictures and findings out.
//!
//! A [`Decoder`] is fed one or more pieces of capture, each with [`Decoder::begin`], any number of
//! [`Decoder::push`] and [`Decoder::end`]; [`Decoder::read`] does that for a [`Capture`]. The
//! controller's state carries over from piece to piece.

mod controllers;
mod display;
mod options;
mod piece;
mod pins;
mod survey;
mod video;
mod wiring;
mod words;

pub use crate::buses::rgb::{Axis, Video};
pub use crate::buses::uart::Framing;
pub use controllers::ControllerName;
pub use options::{BusKind, Options, SetupError};
pub use panelcheck_chips::Upright;
pub use pins::{Pins, Role};
pub use survey::{Activity, Survey};
pub use wiring::Wiring;

use crate::capture::{Block, Capture, CaptureError, Channels, Timebase};
use display::Display;
use panelcheck_chips::bus::{ListingLine, Word};
use panelcheck_core::{Finding, Frame, Seconds, finding_kinds};
use piece::Piece;

finding_kinds! {
    ENDS_MID_FRAME = "ends-mid-frame",
        means "The capture ends while pixels are being sent, so the picture is the last one before them.",
        remedy "Capture for longer.";
}

/// What a decoder tells as it goes.
pub enum Event<'a> {
    /// The next words on the bus.
    Words(&'a [Word]),
    /// The picture may have changed. An RGB bus tells of every complete frame.
    Picture(&'a Update<'a>),
}

/// Takes a decoder's events.
pub type Listener<'a, 'b> = &'a mut (dyn FnMut(Event) + 'b);

/// A moment at which the picture is worth a look. It is drawn only if asked for.
pub struct Update<'a> {
    /// The first change since the last update. On an RGB bus, the frame's first pixel.
    pub began: Seconds,
    /// The last change, from which on the picture stood. On an RGB bus, the frame's last pixel.
    pub at: Seconds,
    /// Whether the host then stopped drawing for a while. Always true on an RGB bus.
    pub quiet: bool,
    render: &'a dyn Fn() -> Option<Frame>,
    /// Draws the last complete picture, if the end of the capture cut a burst of pixels off.
    before_cut: Option<&'a dyn Fn() -> Option<Frame>>,
}

impl Update<'_> {
    pub fn frame(&self) -> Option<Frame> {
        (self.render)()
    }

    /// The picture without a burst of pixels that the end of the capture cut off. A burst that the
    /// host ended counts, whether or not it filled its window.
    pub fn complete_frame(&self) -> Option<Frame> {
        self.before_cut.unwrap_or(self.render)()
    }
}

/// Why a capture could not be decoded.
#[derive(Debug, thiserror::Error)]
pub enum DecodeError {
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Capture(#[from] CaptureError),
}

/// Decodes one bus, and follows the picture on it.
pub struct Decoder {
    options: Options,
    display: Option<Display>,
    listing: bool,
    from_power_up: bool,
    piece: Option<Piece>,
    /// Those of earlier pieces that have not been taken.
    doubts: Vec<Finding>,
}

impl Decoder {
    pub fn new(options: &Options) -> Result<Self, SetupError> {
        options.check()?;
        Ok(Self {
            options: options.clone(),
            display: None,
            listing: false,
            from_power_up: false,
            piece: None,
            doubts: Vec::new(),
        })
    }

    /// Has the controller keep a listing. Call it before the first piece.
    pub fn keep_listing(&mut self) {
        self.listing = true;
    }

    /// Says that the panel has had no power, and that nothing since was missed. Call it before the
    /// first piece.
    pub fn start_from_power_up(&mut self) {
        self.from_power_up = true;
    }

    /// Starts a piece, whose tick 0 is at `origin`, and selects the bus's lines in `channels`.
    pub fn begin(
        &mut self,
        channels: &mut Channels,
        timebase: Timebase,
        origin: Seconds,
    ) -> Result<(), SetupError> {
        let piece = Piece::new(&self.options, channels, timebase, origin)?;
        if let (Some(name), None) = (self.options.controller, &self.display)
            && let Some(bus) = self.options.carrying(piece.wiring.lines(Role::Data).len() as u8)
        {
            let mut controller = name.build(bus, &self.options, timebase)?;
            if self.from_power_up {
                controller.reset(origin - Seconds(2.0), origin - Seconds(1.0));
            }
            if self.listing {
                controller.keep_listing();
            }
            self.display = Some(Display::new(controller));
        }
        self.doubts = self.take_doubts();
        self.piece = Some(piece);
        Ok(())
    }

    /// Decodes the next block of the piece.
    pub fn push(&mut self, block: Block, listener: Listener) {
        if let Some(piece) = &mut self.piece {
            piece.push(block, self.display.as_mut(), listener);
        }
    }

    /// Ends the piece, and tells of whatever was held back.
    pub fn end(&mut self, listener: Listener) {
        if let Some(piece) = &mut self.piece {
            piece.wait(true, self.display.as_mut(), listener);
        }
    }

    /// Decodes a whole capture as one piece, which starts at `origin`.
    pub fn read(
        &mut self,
        capture: &mut Capture,
        origin: Seconds,
        listener: Listener,
    ) -> Result<(), DecodeError> {
        self.begin(&mut capture.channels, capture.timebase, origin)?;
        while let Some(block) = capture.next_block()? {
            self.push(block, listener);
        }
        self.end(listener);
        self.doubts.extend(capture.doubts());
        Ok(())
    }

    /// How the present piece is wired.
    pub fn wiring(&self) -> Option<&Wiring> {
        self.piece.as_ref().map(|piece| &piece.wiring)
    }

    /// The time up to which the capture has been seen.
    pub fn now(&self) -> Seconds {
        self.piece.as_ref().map_or(Seconds(0.0), Piece::now)
    }

    /// When a controller's picture began to change, if no update has told of that yet.
    pub fn drawing_since(&self) -> Option<Seconds> {
        self.display.as_ref()?.drawing_since()
    }

    /// The last complete picture. Before a piece's end, a controller's is the picture as it is.
    /// An RGB bus has no memory, so its picture is of the present piece.
    pub fn frame(&self) -> Option<Frame> {
        match &self.display {
            Some(display) => display.frame(),
            None => self.piece.as_ref()?.rgb()?.frame(),
        }
    }

    /// The timing of an RGB bus in the present piece.
    pub fn video(&self) -> Option<Video> {
        Some(self.piece.as_ref()?.rgb()?.video())
    }

    /// The doubts about the capture since the last call. One of error severity means that its
    /// words and pictures cannot be trusted. A silent bus is no doubt; see [`Self::conclude`].
    pub fn take_doubts(&mut self) -> Vec<Finding> {
        let mut doubts = std::mem::take(&mut self.doubts);
        if let Some(piece) = &mut self.piece {
            doubts.extend(piece.take_doubts(self.display.is_some()));
        }
        doubts
    }

    /// [`Self::take_doubts`] for a recording that has ended and should hold traffic: lines that
    /// never moved are doubts too, and so is an end in the middle of a picture.
    pub fn conclude(&mut self) -> Vec<Finding> {
        let mut doubts = self.take_doubts();
        if let Some(piece) = &self.piece {
            piece.conclude(self.display.is_some(), &mut doubts);
        }
        if self.display.as_ref().is_some_and(Display::was_cut) {
            let message = "the capture ends in a burst of pixels; the picture is the last before it, if there was one";
            doubts.push(Finding::warning(ENDS_MID_FRAME, message));
        }
        doubts.sort_by_key(|doubt| !doubt.is_error());
        doubts
    }

    /// What the controller's model found in the traffic since the last call.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        self.display.as_mut().map(|it| it.controller.take_findings()).unwrap_or_default()
    }

    /// The controller's listing since the last call.
    pub fn take_listing(&mut self) -> Vec<ListingLine> {
        self.display.as_mut().map(|it| it.controller.take_listing()).unwrap_or_default()
    }
}
