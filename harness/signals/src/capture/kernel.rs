//! The work on bits that sees every sample: in plain Rust, and with the processor's own instructions.

/// Bytes compared in one step.
pub const WINDOW: usize = 64;
pub type Window = [u8; WINDOW];

pub trait Kernel: Copy {
    /// A bit for each byte in which the windows differ under `pattern`.
    fn differing(self, old: &Window, new: &Window, pattern: &Window) -> u64;

    /// The bits of `plane` that `places` marks, side by side, with that of the lowest place lowest.
    fn gather(self, plane: u64, places: u64) -> u64;

    /// The lowest `count` of the bits of `places`. `count` is below 64.
    fn lowest(self, places: u64, count: u32) -> u64;
}

/// Evaluates `$work` with the fastest kernel as `$kernel`. What it calls must be `inline(always)`,
/// to be compiled for that kernel's instructions.
macro_rules! with_fastest {
    (|$kernel:ident| $work:expr) => {
        'done: {
            #[cfg(target_arch = "x86_64")]
            if let Some($kernel) = $crate::capture::kernel::Avx2::detect() {
                break 'done $kernel.run(
                    #[inline(always)]
                    || $work,
                );
            }
            let $kernel = $crate::capture::kernel::Portable;
            break 'done $work;
        }
    };
}
pub(crate) use with_fastest;

/// The bits `lines` of each whole sample of `UNIT` bytes in a window.
pub fn pattern<const UNIT: usize>(lines: u64) -> Window {
    let bytes = lines.to_le_bytes();
    std::array::from_fn(|index| if index < stride(UNIT) { bytes[index % UNIT] } else { 0 })
}

/// The bytes of the whole samples in a window.
pub const fn stride(unit: usize) -> usize {
    WINDOW / unit * unit
}

/// A bit at the first byte of each whole sample in a window.
pub const fn starts(unit: usize) -> u64 {
    (u64::MAX >> (WINDOW - stride(unit))) / ((1 << unit) - 1)
}

/// From a bit for each byte, one at the first byte of each sample that has any.
#[inline(always)]
pub fn by_sample<const UNIT: usize>(bytes: u64) -> u64 {
    (0..UNIT).fold(0, |rows, byte| rows | bytes >> byte) & const { starts(UNIT) }
}

#[derive(Clone, Copy)]
pub struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn differing(self, old: &Window, new: &Window, pattern: &Window) -> u64 {
        const LOW: u64 = 0x7F7F_7F7F_7F7F_7F7F;
        let word = |window: &Window, index: usize| u64::from_le_bytes(window.as_chunks().0[index]);
        (0..WINDOW / 8).fold(0, |bits, index| {
            let changed = (word(old, index) ^ word(new, index)) & word(pattern, index);
            let tops = (((changed & LOW) + LOW) | changed) & !LOW;
            // The product gathers the top bit of each byte in its own top byte.
            bits | (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) << (8 * index)
        })
    }

    #[inline(always)]
    fn gather(self, plane: u64, mut places: u64) -> u64 {
        let (mut bits, mut count) = (0, 0);
        while places != 0 {
            bits |= (plane >> places.trailing_zeros() & 1) << count;
            (places, count) = (places & (places - 1), count + 1);
        }
        bits
    }

    #[inline(always)]
    fn lowest(self, places: u64, count: u32) -> u64 {
        places ^ (0..count).fold(places, |rest, _| rest & rest.wrapping_sub(1))
    }
}

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2 {
    use super::{Kernel, Window};
    use std::arch::x86_64::*;

    /// There is one only on a processor with AVX2, BMI1, BMI2, LZCNT and POPCNT.
    #[derive(Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            let has_all = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt");
            has_all.then_some(Self(()))
        }

        /// Runs `work`, which if it is inlined is compiled for those features.
        pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            fn with_features<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `detect` saw these features.
            unsafe { with_features(work) }
        }
    }

    impl Kernel for Avx2 {
        #[inline(always)]
        fn differing(self, old: &Window, new: &Window, pattern: &Window) -> u64 {
            let mut bits = 0;
            for half in 0..2 {
                let [old, new, pattern] = [old, new, pattern]
                    .map(|window| window.as_chunks::<32>().0[half].as_ptr().cast());
                // SAFETY: `detect` saw AVX2. Each pointer is to 32 readable bytes, and the loads
                // need no alignment.
                let same = unsafe {
                    let moved = _mm256_xor_si256(_mm256_loadu_si256(old), _mm256_loadu_si256(new));
                    let changed = _mm256_and_si256(moved, _mm256_loadu_si256(pattern));
                    _mm256_movemask_epi8(_mm256_cmpeq_epi8(changed, _mm256_setzero_si256()))
                };
                bits |= u64::from(!same as u32) << (32 * half);
            }
            bits
        }

        #[inline(always)]
        fn gather(self, plane: u64, places: u64) -> u64 {
            // SAFETY: `detect` saw BMI2.
            unsafe { _pext_u64(plane, places) }
        }

        #[inline(always)]
        fn lowest(self, places: u64, count: u32) -> u64 {
            // SAFETY: `detect` saw BMI2.
            unsafe { _pdep_u64((1 << count) - 1, places) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees_with_a_bit_at_a_time(kernel: impl Kernel) {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..500 {
            let mut sparse = || std::array::from_fn(|_| random.u8(..) & random.u8(..));
            let [old, new, pattern]: [Window; 3] = [sparse(), sparse(), sparse()];
            let differs = |at: usize| u64::from((old[at] ^ new[at]) & pattern[at] != 0) << at;
            assert_eq!(
                kernel.differing(&old, &new, &pattern),
                (0..WINDOW).map(differs).sum::<u64>()
            );

            let (plane, places, count) = (random.u64(..), random.u64(..), random.u32(..64));
            let marked = || (0..WINDOW).filter(|at| places >> at & 1 == 1);
            let gathered = marked().enumerate().map(|(bit, at)| (plane >> at & 1) << bit);
            assert_eq!(kernel.gather(plane, places), gathered.sum::<u64>());
            let lowest = marked().take(count as usize).map(|at| 1u64 << at);
            assert_eq!(kernel.lowest(places, count), lowest.sum::<u64>());
        }
    }

    #[test]
    fn every_kernel_agrees_with_a_bit_at_a_time() {
        agrees_with_a_bit_at_a_time(Portable);
        with_fastest!(|kernel| agrees_with_a_bit_at_a_time(kernel));
    }
}
