//! Which pages a test has seen and which buttons it has pressed, on a rig with `module.ui`.

use crate::Context;
use panelcheck_bench::module::ModuleSection;
use panelcheck_chips::module::words::WordMemory;
use panelcheck_core::event::{Event, UiPart};

/// The page that was last turned to or read in this test, until a touch may have turned it.
#[derive(Default)]
struct Page(Option<u16>);

fn cover(cx: &Context, part: UiPart) {
    cx.emit(Event::Covered { test: cx.test, part });
}

/// A word was written, or else read. Only the module's own word shows that a page was there.
pub(super) fn word(cx: &mut Context, memory: &WordMemory, address: u16, words: &[u16], read: bool) {
    let is_page = memory.system.iter().any(|word| word.name == "page" && word.address == address);
    let Some(&page) = words.first().filter(|_| is_page) else { return };
    cx.notes(|known: &mut Page| known.0 = Some(page));
    if read && ModuleSection::of(cx.rig()).map().pages.contains_key(&page) {
        cover(cx, UiPart::Page(page));
    }
}

/// A finger came down at a pixel, which may be that of the button `named`.
pub(super) fn touch(cx: &mut Context, at: [u32; 2], named: Option<&str>) {
    let map = ModuleSection::of(cx.rig()).map();
    let pressed = match (cx.notes(|known: &mut Page| known.0.take()), named) {
        (None, named) => named,
        (Some(page), Some(name)) if map.buttons.get(name).is_some_and(|it| it.page == page) => {
            named
        }
        (Some(page), _) => map.button_at(page, at),
    };
    pressed.into_iter().for_each(|name| cover(cx, UiPart::Button(name.into())));
}
