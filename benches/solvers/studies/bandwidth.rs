//! What one core reads from each level of the memory hierarchy.

use std::hint::black_box;
use std::time::Instant;

use polynewton::machine::vectorised;

use crate::common::{figure, heading, median, row};

const KIBIBYTE: usize = 1 << 10;
const MEBIBYTE: usize = 1 << 20;
const GIBIBYTE: usize = 1 << 30;

/// An array for each of the three caches, and one for main memory.
const ARRAY_BYTES: [usize; 4] = [16 * KIBIBYTE, 512 * KIBIBYTE, 8 * MEBIBYTE, GIBIBYTE];
/// The same for every array, so that a small one is read for long enough to be timed.
const BYTES_READ: usize = 2 * GIBIBYTE;
const ROUNDS: usize = 5;

fn gigabytes_per_second(array: &[u64]) -> f64 {
    let passes = BYTES_READ / size_of_val(array);

    let start = Instant::now();
    for _ in 0..passes {
        let checksum = vectorised(
            #[inline(always)]
            || black_box(array).iter().fold(0, |all, word| all ^ word),
        );
        black_box(checksum);
    }
    BYTES_READ as f64 / start.elapsed().as_nanos() as f64
}

pub fn study() {
    heading("Read bandwidth of one core", &["Array, KiB", "GB/s"]);

    for bytes in ARRAY_BYTES {
        let array = vec![1u64; bytes / size_of::<u64>()];
        let rates = (0..ROUNDS).map(|_| gigabytes_per_second(&array)).collect();
        row(&[(bytes / KIBIBYTE).to_string(), figure(median(rates))]);
    }
}
