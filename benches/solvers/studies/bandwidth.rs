//! What one core reads from each level of the memory hierarchy, in order and scattered.

use std::hint::black_box;
use std::time::Instant;

use polynewton::machine::vectorised;
use polynewton::random::Random;

use crate::common::{figure, heading, median, row};
use crate::selection::Selection;

const KIBIBYTE: usize = 1 << 10;
const MEBIBYTE: usize = 1 << 20;
const GIBIBYTE: usize = 1 << 30;

/// An array for each of the three caches, and one for main memory.
const ARRAY_BYTES: [usize; 4] = [16 * KIBIBYTE, 512 * KIBIBYTE, 8 * MEBIBYTE, GIBIBYTE];
/// The same for every array, so that a small one is read for long enough to be timed.
const BYTES_READ: usize = 2 * GIBIBYTE;
const ROUNDS: usize = 5;

/// So many numbers and as many offsets fit the first cache together.
const SCATTERED_WINDOW: usize = 2048;
const SCATTERED_PASSES: usize = 50_000;
/// Independent sums, so that no load waits for another.
const CHAINS: usize = 8;

fn median_nanoseconds(work: impl Fn()) -> f64 {
    let mut times = Vec::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        work();
        times.push(start.elapsed().as_nanos() as f64);
    }
    median(times)
}

/// For an array of this size, and so from the level that it fits.
pub fn gigabytes_per_second(bytes: usize) -> f64 {
    let array = vec![1u64; bytes.div_ceil(size_of::<u64>())];
    let passes = BYTES_READ.div_ceil(bytes);

    let nanoseconds = median_nanoseconds(|| {
        for _ in 0..passes {
            let checksum = vectorised(
                #[inline(always)]
                || black_box(&array[..]).iter().fold(0, |all, word| all ^ word),
            );
            black_box(checksum);
        }
    });
    (passes * bytes) as f64 / nanoseconds
}

/// A plain load of four bytes through a 16-bit offset, with both in the first cache.
pub fn nanoseconds_per_scattered_load() -> f64 {
    // Any offset is inside it, so no bounds are checked.
    let numbers = [1u32; 1 << u16::BITS];
    let order = Random::new(0).permutation(SCATTERED_WINDOW);
    let offsets: Vec<u16> = order.iter().map(|&offset| offset as u16).collect();

    let nanoseconds = median_nanoseconds(|| {
        for _ in 0..SCATTERED_PASSES {
            let numbers = black_box(&numbers);
            let mut sums = [0; CHAINS];
            for group in black_box(&offsets[..]).chunks_exact(CHAINS) {
                for (sum, &offset) in sums.iter_mut().zip(group) {
                    *sum ^= numbers[usize::from(offset)];
                }
            }
            black_box(sums.iter().fold(0, |all, sum| all ^ sum));
        }
    });
    nanoseconds / (SCATTERED_PASSES * SCATTERED_WINDOW) as f64
}

pub fn study(_: &Selection) {
    heading("Read bandwidth of one core", &["Array, KiB", "GB/s"]);
    for bytes in ARRAY_BYTES {
        let rate = gigabytes_per_second(bytes);
        row(&[(bytes / KIBIBYTE).to_string(), figure(rate)]);
    }

    let nanoseconds = figure(nanoseconds_per_scattered_load());
    println!("\nA scattered load from the first cache takes {nanoseconds} ns.");
}
