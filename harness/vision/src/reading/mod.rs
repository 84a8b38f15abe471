//! Reading a screen: its QR codes, and its text made ready for an OCR program.

mod page;
mod qr;

pub use page::{page_of_labels, pages_of_text};
pub use qr::qr_codes;
