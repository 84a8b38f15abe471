//! The commands for the flash that holds the interface. The program's own flash has others, 61 to
//! 63, which are not made here.

use crate::module::{FlashAccess, FlashRequest};
use crc::{Algorithm, CRC_32_ISO_HDLC, Crc};

const WRITE: u8 = 0x64;
const READ: u8 = 0x65;
const CHECKSUM: u8 = 0x66;
/// What follows the address in the answer to a write.
pub const WRITTEN: &[u8] = b"OK";

/// The usual CRC-32, but starting from 0 and with no final inversion.
static CRC: Crc<u32> = Crc::<u32>::new(&Algorithm {
    init: 0,
    xorout: 0,
    check: 0x2DFD_2D88,
    residue: 0,
    ..CRC_32_ISO_HDLC
});

pub const FLASH: FlashAccess = FlashAccess {
    most_bytes: 2048,
    body,
    checksum: |bytes| CRC.checksum(bytes).to_be_bytes().into(),
};

fn body(address: u32, request: FlashRequest) -> Vec<u8> {
    let (command, rest) = match request {
        FlashRequest::Write(data) => (WRITE, data.to_vec()),
        FlashRequest::Read(length) => (READ, (length as u16).to_be_bytes().into()),
        FlashRequest::Checksum(length) => (CHECKSUM, (length as u32).to_be_bytes().into()),
    };
    [&[command][..], &address.to_be_bytes(), &rest].concat()
}

pub fn parse(body: &[u8]) -> Option<(u32, FlashRequest<'_>)> {
    let (&[command, ref address @ ..], rest) = body.split_first_chunk::<5>()?;
    let request = match (command, rest) {
        (WRITE, [_, ..]) => FlashRequest::Write(rest),
        (READ, &[high, low]) => FlashRequest::Read(u16::from_be_bytes([high, low]).into()),
        (CHECKSUM, &[a, b, c, d]) => {
            FlashRequest::Checksum(u32::from_be_bytes([a, b, c, d]) as usize)
        }
        _ => return None,
    };
    Some((u32::from_be_bytes(*address), request))
}

/// An answer repeats its request's command and address.
pub fn answer(request: &[u8], data: &[u8]) -> Vec<u8> {
    request.iter().take(5).chain(data).copied().collect()
}

/// The data in a body, if that answers the request.
pub(super) fn data<'a>(request: &[u8], body: &'a [u8]) -> Option<&'a [u8]> {
    let data = body.strip_prefix(request.get(..5)?)?;
    let fits = match parse(request)?.1 {
        FlashRequest::Write(_) => data == WRITTEN,
        FlashRequest::Read(length) => data.len() == length.min(FLASH.most_bytes),
        FlashRequest::Checksum(_) => data.len() == 4,
    };
    fits.then_some(data)
}

pub(super) fn describe(request: &[u8]) -> Option<String> {
    let (address, request) = parse(request)?;
    let (verb, length) = match request {
        FlashRequest::Write(data) => ("write", data.len()),
        FlashRequest::Read(length) => ("read", length),
        FlashRequest::Checksum(length) => ("CRC of", length),
    };
    Some(format!("{verb} {length} bytes of flash at 0x{address:X}"))
}
