//! The UART protocols of serial display modules, from both ends. Each is a folder with a
//! [`ModuleProtocol`], and a line in [`PROTOCOLS`].

mod counted;
pub mod dgus;
mod fields;
pub mod gen1;
pub mod gen2;
mod nextion;
mod protocol;
mod status;
mod stream;
pub mod words;

pub use fields::{Fields, Message, Value, from_gbk, split_words, to_gbk};
pub use protocol::{
    BOOT, BUSY, Contact, FlashAccess, FlashRequest, Hazard, ModuleProtocol, Options, Progress,
    ProtocolKind, Reply, Target,
};
pub use status::{Status, Statuses};
pub use stream::{Damage, Kind, Piece, Sender};

/// Every protocol that a rig can name.
pub const PROTOCOLS: &[&ProtocolKind] = &[&gen1::KIND, &gen2::KIND, &dgus::KIND, &nextion::KIND];
