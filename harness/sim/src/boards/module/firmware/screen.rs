//! What a module shows: pictures, one over another, and widgets that are redrawn over them.

use crate::boards::module::art::Canvas;
use crate::boards::module::flash::{Flash, Widget};
use panelcheck_chips::module::Status;
use panelcheck_core::{Rect, Size};
use std::sync::Arc;

/// Older pictures than these are forgotten, and no longer come back from under a widget.
const MOST_LAYERS: usize = 64;

pub struct Screen {
    flash: Arc<Flash>,
    pub canvas: Canvas,
    /// The pictures since the last whole page, and how far each was moved.
    layers: Vec<(u16, [i32; 2])>,
}

impl Screen {
    pub fn new(flash: &Arc<Flash>, size: Size) -> Self {
        let canvas = Canvas::new(size, flash.background());
        Self { flash: flash.clone(), canvas, layers: Vec::new() }
    }

    pub fn area(&self) -> Rect {
        self.canvas.picture().size().into()
    }

    /// Where a picture lies, as it was drawn or with its top left corner put `at`.
    pub fn place(&self, picture: u16, at: Option<[u32; 2]>) -> Result<Rect, Status> {
        let area = self.flash.pictures.get(&picture).ok_or(Status::FLASH_OVERFLOW)?.area();
        Ok(at.map_or(area, |[x, y]| Rect { x, y, ..area }))
    }

    /// Shows a picture, and says whether it is a whole page.
    pub fn show(&mut self, picture: u16, at: Option<[u32; 2]>) -> Result<bool, Status> {
        let (home, area) = (self.place(picture, None)?, self.place(picture, at)?);
        let shift = [area.x.wrapping_sub(home.x) as i32, area.y.wrapping_sub(home.y) as i32];
        let is_page = area.clipped(self.area().size()) == self.area();
        self.layers.retain(|layer| !is_page && *layer != (picture, shift));
        if self.layers.len() == MOST_LAYERS {
            self.layers.remove(1);
        }
        self.layers.push((picture, shift));
        self.erase(area);
        Ok(is_page)
    }

    pub fn hide(&mut self, picture: u16) -> Result<(), Status> {
        let home = self.place(picture, None)?;
        let hidden: Vec<_> = self.layers.extract_if(.., |layer| layer.0 == picture).collect();
        for (_, [right, down]) in hidden {
            let (x, y) = (home.x.wrapping_add_signed(right), home.y.wrapping_add_signed(down));
            self.erase(Rect { x, y, ..home });
        }
        Ok(())
    }

    pub fn clear(&mut self) {
        self.layers.clear();
        self.erase(self.area());
    }

    /// Brings back the pictures in an area.
    pub fn erase(&mut self, area: Rect) {
        self.canvas.rectangle(area, self.flash.background());
        for place in 0..self.layers.len() {
            let (picture, shift) = self.layers[place];
            self.stamp(picture, area, shift);
        }
    }

    /// Paints a picture at an offset from the corner of `area`, until the next erasure there.
    pub fn stamp_in(&mut self, picture: u16, area: Rect, [right, down]: [i32; 2]) {
        let home = self.place(picture, None).unwrap_or(area);
        let along = |to: u32, from, more| to.wrapping_sub(from).wrapping_add_signed(more) as i32;
        self.stamp(picture, area, [along(area.x, home.x, right), along(area.y, home.y, down)]);
    }

    fn stamp(&mut self, picture: u16, clip: Rect, shift: [i32; 2]) {
        if let Some(drawing) = self.flash.pictures.get(&picture) {
            self.canvas.within(clip, shift, |canvas| drawing.paint(canvas));
        }
    }

    /// The canvas, with what the widget showed before taken away.
    pub fn fresh(&mut self, widget: &Widget) -> &mut Canvas {
        self.erase(widget.area);
        &mut self.canvas
    }

    pub fn label(&mut self, widget: &Widget, font: Option<&str>, text: &str) {
        let flash = self.flash.clone();
        widget.label(self.fresh(widget), flash.font(widget.font.as_deref().or(font)), text);
    }
}
