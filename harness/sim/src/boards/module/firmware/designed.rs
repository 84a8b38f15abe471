//! Showing a designer's own project, in place of a mock.

use super::Device;
use crate::boards::module::art::{Align, Font};
use panelcheck_chips::module::from_gbk;
use panelcheck_chips::module::words::bytes_of;
use panelcheck_core::Rect;
use panelcheck_ui::{Look, Number, Page, Project, Rendering};
use std::ops::Range;

/// The page that is shown.
pub struct Shown {
    backdrop: Rendering,
}

impl Shown {
    pub fn turn_to(device: &mut Device, project: &Project, page: &Page, memory: &[u16]) -> Self {
        let shown = Self { backdrop: project.backdrop(page) };
        shown.paint(device, project, page, memory, project.size.into());
        shown
    }

    /// Redraws the widgets that show any of the words in `span`.
    pub fn refresh(
        &self,
        device: &mut Device,
        project: &Project,
        page: &Page,
        memory: &[u16],
        span: &Range<usize>,
    ) {
        for widget in &page.widgets {
            if let Some((start, area)) = widget.address.map(usize::from).zip(widget.area)
                && start < span.end
                && span.start < start + usize::from(widget.words)
            {
                self.paint(device, project, page, memory, area.clipped(project.size));
            }
        }
    }

    /// The project's fonts are not read, so text is in the simulator's own, and a number stands on
    /// black. Goldens leave both out.
    fn paint(
        &self,
        device: &mut Device,
        project: &Project,
        page: &Page,
        memory: &[u16],
        part: Rect,
    ) {
        let mut rendering = self.backdrop.part(part);
        project.draw_widgets(&mut rendering, page, &|address| memory[usize::from(address)], None);
        let canvas = &mut device.screen.canvas;
        canvas.image(part, |x, y| rendering.picture.get(x, y).map(|[r, g, b]| [r, g, b, 255]));
        for widget in &page.widgets {
            let Some((address, area)) = widget.address.zip(widget.area) else { continue };
            let words: Vec<u16> =
                memory.iter().skip(address.into()).take(widget.words.into()).copied().collect();
            let (text, is_number) = match &widget.look {
                Look::Number(number @ Number { digits: None, .. }) => (number.text(&words), true),
                Look::Text => (from_gbk(&bytes_of(&words)), false),
                _ => continue,
            };
            let [x, y] = [area.x.max(part.x), area.y.max(part.y)];
            let [right, bottom] =
                [area.right().min(part.right()), area.bottom().min(part.bottom())];
            let clip = Rect::new(x, y, right.saturating_sub(x), bottom.saturating_sub(y));
            let size = (area.height * 3 / 4).min(area.width * 3 / 2 / text.len().max(1) as u32);
            canvas.within(clip, [0, 0], |canvas| {
                if is_number {
                    canvas.rectangle(area, [0; 3]);
                }
                Font::plain(size.clamp(8, 48) as u8, false).write(
                    canvas,
                    &text,
                    area,
                    Align::Centre,
                    [255; 3],
                );
            });
        }
    }
}
