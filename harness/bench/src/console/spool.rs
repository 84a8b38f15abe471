//! A list that only grows, and keeps all but its newest entries in a temporary file. A soak then
//! takes no more memory as it goes on, and a step can still look back to the start of its test.

use panelcheck_core::Moment;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// How many entries go to the file at a time, and how many always stay in memory.
const PAGE: usize = 1024;
const RECENT: usize = 4 * PAGE;

/// What a spool can hold. The bytes are read back only by the process that wrote them.
pub trait Entry: Clone {
    fn write(&self, to: &mut Vec<u8>);
    fn read(from: &mut &[u8]) -> Option<Self>;
}

pub struct Spool<T> {
    file: Option<File>,
    pages: Vec<Page<T>>,
    recent: VecDeque<T>,
    /// The page that was read last, and its number.
    open: RefCell<Option<(usize, Vec<T>)>>,
    is_damaged: Cell<bool>,
}

struct Page<T> {
    bytes: Range<u64>,
    last: T,
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        let (file, pages, recent, open, is_damaged) = Default::default();
        Self { file, pages, recent, open, is_damaged }
    }
}

impl<T: Entry> Spool<T> {
    pub fn count(&self) -> usize {
        self.pages.len() * PAGE + self.recent.len()
    }

    pub fn last(&self) -> Option<&T> {
        self.recent.back()
    }

    pub fn last_mut(&mut self) -> Option<&mut T> {
        self.recent.back_mut()
    }

    /// What a full disk does not take stays in memory, until there is room.
    pub fn push(&mut self, entry: T) {
        self.recent.push_back(entry);
        if self.recent.len().is_multiple_of(PAGE) {
            while self.recent.len() > RECENT && self.write_page().is_ok() {}
        }
    }

    pub fn get(&self, index: usize) -> Option<T> {
        match index.checked_sub(self.pages.len() * PAGE) {
            Some(index) => self.recent.get(index).cloned(),
            None => self.in_page(index / PAGE, |entries| entries.get(index % PAGE).cloned()),
        }
    }

    /// As many of these entries as there are.
    pub fn range(&self, indices: Range<usize>) -> impl Iterator<Item = T> {
        indices.map_while(|index| self.get(index))
    }

    /// As that of a slice: the index of the first entry of which `holds` is not true.
    pub fn partition_point(&self, holds: impl Fn(&T) -> bool) -> usize {
        let page = self.pages.partition_point(|page| holds(&page.last));
        let within = match page == self.pages.len() {
            true => self.recent.partition_point(holds),
            false => self.in_page(page, |entries| entries.partition_point(holds)),
        };
        page * PAGE + within
    }

    /// Whether entries could not be read back, so that an answer may have been wrong.
    pub fn is_damaged(&self) -> bool {
        self.is_damaged.get()
    }

    fn write_page(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let mut bytes = Vec::new();
        self.recent.range(..PAGE).for_each(|entry| entry.write(&mut bytes));
        let start = self.pages.last().map_or(0, |page| page.bytes.end);
        file.write_all_at(&bytes, start)?;
        let bytes = start..start + bytes.len() as u64;
        self.pages.extend(self.recent.drain(..PAGE).next_back().map(|last| Page { bytes, last }));
        Ok(())
    }

    fn in_page<R>(&self, number: usize, look: impl FnOnce(&[T]) -> R) -> R {
        let mut open = self.open.borrow_mut();
        open.take_if(|(open, _)| *open != number);
        let read = || {
            let entries = self.read_page(number);
            self.is_damaged.set(self.is_damaged() || entries.is_none());
            (number, entries.unwrap_or_default())
        };
        look(&open.get_or_insert_with(read).1)
    }

    fn read_page(&self, number: usize) -> Option<Vec<T>> {
        let Range { start, end } = self.pages.get(number)?.bytes;
        let mut bytes = vec![0; (end - start) as usize];
        self.file.as_ref()?.read_exact_at(&mut bytes, start).ok()?;
        let mut rest = &bytes[..];
        (0..PAGE).map(|_| T::read(&mut rest)).collect()
    }
}

impl Entry for usize {
    fn write(&self, to: &mut Vec<u8>) {
        to.extend(self.to_ne_bytes());
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        Some(Self::from_ne_bytes(from.split_off(..size_of::<Self>())?.try_into().ok()?))
    }
}

/// Instants are written as nanoseconds before or after this one.
static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);

impl Entry for Instant {
    fn write(&self, to: &mut Vec<u8>) {
        let (after, before) = (self.duration_since(*ORIGIN), ORIGIN.duration_since(*self));
        to.extend((after.as_nanos() as i64 - before.as_nanos() as i64).to_ne_bytes());
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        let nanos = i64::from_ne_bytes(from.split_off(..8)?.try_into().ok()?);
        let apart = Duration::from_nanos(nanos.unsigned_abs());
        if nanos < 0 { ORIGIN.checked_sub(apart) } else { ORIGIN.checked_add(apart) }
    }
}

impl Entry for Moment {
    fn write(&self, to: &mut Vec<u8>) {
        (self.earliest, self.latest).write(to);
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        Entry::read(from).map(|(earliest, latest)| Self { earliest, latest })
    }
}

impl Entry for Range<usize> {
    fn write(&self, to: &mut Vec<u8>) {
        (self.start, self.end).write(to);
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        Entry::read(from).map(|(start, end)| start..end)
    }
}

impl<A: Entry, B: Entry> Entry for (A, B) {
    fn write(&self, to: &mut Vec<u8>) {
        self.0.write(to);
        self.1.write(to);
    }

    fn read(from: &mut &[u8]) -> Option<Self> {
        Some((A::read(from)?, B::read(from)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNT: usize = 10 * PAGE + 7;

    fn push_evens(spool: &mut Spool<usize>) {
        (0..COUNT).for_each(|index| spool.push(2 * index));
    }

    #[test]
    fn it_answers_as_a_list_does_with_few_entries_in_memory() {
        let mut spool = Spool::default();
        push_evens(&mut spool);
        assert!(spool.recent.len() <= RECENT + PAGE);
        assert!(spool.range(0..usize::MAX).eq((0..2 * COUNT).step_by(2)));
        assert!((0..=2 * COUNT).all(|n| spool.partition_point(|it| *it < n) == n.div_ceil(2)));
        assert!(!spool.is_damaged());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_full_disk_loses_no_entry() {
        let file = File::options().write(true).open("/dev/full").ok();
        let mut spool = Spool { file, ..Spool::default() };
        push_evens(&mut spool);
        assert_eq!(spool.recent.len(), COUNT);
        assert!(spool.range(0..usize::MAX).eq((0..2 * COUNT).step_by(2)));
    }

    #[test]
    fn a_file_that_has_lost_entries_is_noticed() {
        let mut spool = Spool::default();
        push_evens(&mut spool);
        spool.file.as_ref().unwrap().set_len(0).unwrap();
        assert!(spool.get(0).is_none() && spool.is_damaged());
    }
}
