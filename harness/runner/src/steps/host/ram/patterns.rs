//! Memory tests, and what their failures mean.

use panelcheck_core::{Stop, finding_kinds};

finding_kinds! {
    RAM_ADDRESS_BIT = "ram-address-bit",
        means "An address line of the display RAM is stuck or shorted.",
        remedy "Check the SDRAM settings; reject the chip if they are right.";
    RAM_DATA_BIT = "ram-data-bit",
        means "A data line of the display RAM is stuck or shorted.",
        remedy "Check the SDRAM settings; reject the chip if they are right.";
    RAM_DEAD = "ram-dead",
        means "The display RAM holds nothing that it is given.",
        remedy "Check that the SDRAM was started.";
    RAM_CELL = "ram-cell",
        means "A word of the display RAM does not hold what it is given.",
        remedy "Check the refresh interval and the memory clock; reject the chip if they are right.";
}

/// How many words go in one transfer.
const RUN: usize = 0x8000;

/// A memory of 16-bit words.
pub trait Words {
    async fn write(&mut self, address: u32, words: Vec<u16>) -> Result<(), Stop>;
    async fn read(&mut self, address: u32, count: usize) -> Result<Vec<u16>, Stop>;
}

async fn word(ram: &mut impl Words, address: u32) -> Result<u16, Stop> {
    Ok(ram.read(address, 1).await?.first().copied().unwrap_or_default())
}

/// "bit 3 is", or "bits 3, 4 are".
fn bits_are(mask: u32) -> String {
    let bits: Vec<_> = (0..32).filter(|bit| mask >> bit & 1 == 1).map(|b| b.to_string()).collect();
    match &bits[..] {
        [bit] => format!("bit {bit} is"),
        _ => format!("bits {} are", bits.join(", ")),
    }
}

/// What a walk through one word showed.
struct Walk {
    address: u32,
    /// The bits that were ever wrong, ever read as one, and ever read as zero.
    wrong: u16,
    ones: u16,
    zeros: u16,
    /// The first word that was written and came back otherwise.
    example: Option<(u16, u16)>,
}

async fn walk(ram: &mut impl Words, address: u32) -> Result<Walk, Stop> {
    let mut walk = Walk { address, wrong: 0, ones: 0, zeros: 0, example: None };
    for written in (0..16).flat_map(|bit| [1u16 << bit, !(1 << bit)]) {
        ram.write(address, vec![written]).await?;
        let read = word(ram, address).await?;
        walk.wrong |= written ^ read;
        walk.ones |= read;
        walk.zeros |= !read;
        walk.example = walk.example.or((written != read).then_some((written, read)));
    }
    Ok(walk)
}

/// Walks through two words, since what only one of them shows is its own fault and not a line's.
pub async fn data_bits(ram: &mut impl Words, size: u32) -> Result<(), Stop> {
    let walks = [walk(ram, 0).await?, walk(ram, (size / 2) & !1).await?];
    let shared = walks[0].wrong & walks[1].wrong;
    let Some((walk, (written, read))) = walks.iter().find_map(|walk| Some((walk, walk.example?)))
    else {
        return Ok(());
    };
    if shared == 0 {
        return Err(bad_cell(walk.address, written, read));
    }
    let (low, high) = (shared & !walk.ones, shared & !walk.zeros);
    let joined = shared & !low & !high;
    let unsteady = if joined.count_ones() > 1 { "joined to one another" } else { "unsteady" };
    let causes = [(low, "stuck low"), (high, "stuck high"), (joined, unsteady)];
    let causes = causes.into_iter().filter(|cause| cause.0 != 0);
    let causes: Vec<_> =
        causes.map(|(bits, what)| format!("data {} {what}", bits_are(bits.into()))).collect();
    let (kind, cause) = match shared {
        0xFFFF => (RAM_DEAD, "no data bit holds what it is given".into()),
        _ => (RAM_DATA_BIT, causes.join(", and ")),
    };
    Err(Stop::fail(kind, format!("in the display RAM, {cause}"))
        .note(format!("word {:#X} was given {written:#06X}, and reads {read:#06X}", walk.address)))
}

/// Gives word 0 and each word whose address has one bit set a mark of its own. A word that then
/// shows another's mark is that word under a second address.
pub async fn address_bits(ram: &mut impl Words, size: u32) -> Result<(), Stop> {
    let places = (0..32).map(|bit| 1u32 << bit).take_while(|&address| address < size).chain([0]);
    let marks: Vec<(u32, u16)> = places.zip(0xA501..).collect();
    for &(address, mark) in &marks {
        ram.write(address, vec![mark]).await?;
    }
    let (mut stuck, mut joined, mut example) = (0, 0, None);
    for &(address, mark) in &marks {
        let read = word(ram, address).await?;
        match marks.iter().find(|other| other.1 == read) {
            _ if read == mark => continue,
            Some(&(0, _)) => stuck |= address,
            Some(&(other, _)) => joined |= address | other,
            None => return Err(bad_cell(address, mark, read)),
        }
        example = example.or(marks.iter().find(|other| other.1 == read).map(|o| (address, o.0)));
    }
    let Some((address, twin)) = example else { return Ok(()) };
    let cause = match stuck {
        0 => format!("{} joined to one another", bits_are(joined)),
        _ => format!("{} stuck or open", bits_are(stuck)),
    };
    Err(Stop::fail(RAM_ADDRESS_BIT, format!("in the display RAM, address {cause}"))
        .note(format!("word {address:#X} and word {twin:#X} are the same word")))
}

/// Fills the memory before reading any of it, so that a write which lands elsewhere is seen too.
pub async fn cells(ram: &mut impl Words, count: u32) -> Result<(), Stop> {
    let runs = || (0..count).step_by(RUN).map(|start| start..count.min(start + RUN as u32));
    for inverse in [0, 0xFFFF] {
        let pattern = |address: u32| (address.wrapping_mul(0x9E37_79B1) >> 16) as u16 ^ inverse;
        for run in runs() {
            ram.write(run.start, run.map(pattern).collect()).await?;
        }
        for run in runs() {
            let words = ram.read(run.start, run.len()).await?;
            if let Some((address, read)) = run.zip(words).find(|&(at, read)| read != pattern(at)) {
                return Err(bad_cell(address, pattern(address), read));
            }
        }
    }
    Ok(())
}

fn bad_cell(address: u32, written: u16, read: u16) -> Stop {
    let bits = bits_are((written ^ read).into());
    Stop::fail(RAM_CELL, format!("in word {address:#X} of the display RAM, {bits} wrong"))
        .note(format!("it was given {written:#06X}, and reads {read:#06X}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rstest::rstest;

    const SIZE: u32 = 3000;

    /// A memory whose address lines and stored words pass through a function each.
    struct Faulty {
        words: Vec<u16>,
        address: fn(u32) -> u32,
        stored: fn(u32, u16) -> u16,
    }

    impl Words for Faulty {
        async fn write(&mut self, address: u32, words: Vec<u16>) -> Result<(), Stop> {
            for (at, word) in (address..).map(self.address).zip(words) {
                self.words[at as usize] = (self.stored)(at, word);
            }
            Ok(())
        }

        async fn read(&mut self, address: u32, count: usize) -> Result<Vec<u16>, Stop> {
            Ok((address..).take(count).map(|at| self.words[(self.address)(at) as usize]).collect())
        }
    }

    fn shorted(value: u32, bits: u32) -> u32 {
        if value & bits == 0 { value } else { value | bits }
    }

    #[rstest]
    #[case(|a| a, |_, w| w, "")]
    #[case(|a| a, |_, w| w & !0x800, "ram-data-bit: in the display RAM, data bit 11 is stuck low")]
    #[case(|a| a, |_, w| w & !2 | 0x30, "data bit 1 is stuck low, and data bits 4, 5 are stuck high")]
    #[case(|a| a, |_, w: u16| shorted(w.into(), 0x180) as u16, "data bits 7, 8 are joined")]
    #[case(|a| a, |_, _| 0, "ram-dead")]
    #[case(|a| a & !0x200, |_, w| w, "ram-address-bit: in the display RAM, address bit 9 is stuck")]
    #[case(|a| a | 1, |_, w| w, "address bit 0 is stuck")]
    #[case(|a| shorted(a, 0x18), |_, w| w, "address bits 3, 4 are joined")]
    #[case(|a| a, |a, w| if a == 0 { w | 4 } else { w }, "ram-cell: in word 0x0 of the display RAM, bit 2")]
    #[case(|a| a, |a, w| if a == 2999 { w & !64 } else { w }, "in word 0xBB7 of the display RAM, bit 6")]
    #[tokio::test]
    async fn each_fault_is_named(
        #[case] address: fn(u32) -> u32,
        #[case] stored: fn(u32, u16) -> u16,
        #[case] says: &str,
    ) {
        let ram = &mut Faulty { words: vec![0; 4096], address, stored };
        let tests = async {
            data_bits(ram, SIZE).await?;
            address_bits(ram, SIZE).await?;
            cells(ram, SIZE).await
        };
        let said = tests.await.err().map(|stop| format!("{}: {stop}", stop.finding.kind));
        let said = said.unwrap_or_default();
        assert!(said.contains(says) && said.is_empty() == says.is_empty(), "{said}");
    }
}
