//! The numeric phase: fills in the values, and can run again on the same layout.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::layout::Layout;
use super::slice_filler::{SliceFiller, Unfilled};
use crate::kernel::sizes::{LANES, with_block};
use crate::kernel::source::Source;
use crate::kernel::storage::Value;
use crate::kernel::values::{Values, with_values};
use crate::threads::{Team, pieces};

/// The chunks that a thread takes at a time: enough to make the lock on the queue cheap.
const CHUNKS_AT_ONCE: usize = 64;

/// Stores the matrix; false if it has an entry that the layout has no place for.
pub(in crate::kernel) fn fill(
    values: &mut Values,
    layout: &Layout,
    source: &Source,
    team: &Team,
) -> bool {
    with_block!(source.numbering.block, B => {
        with_values!(values, values => fill_blocks::<_, B>(values, layout, source, team))
    })
}

/// Consecutive chunks, and their part of the values.
struct Batch<'a, V> {
    chunks: Range<usize>,
    values: Unfilled<'a, V>,
}

/// Cuts the values into parts that threads can fill independently.
fn batches<'a, V: Value>(
    values: &'a mut [V],
    layout: &'a Layout,
    block_entries: usize,
) -> impl Iterator<Item = Batch<'a, V>> + Send {
    let count = layout.chunk_count();
    let ranges = (0..count)
        .step_by(CHUNKS_AT_ONCE)
        .map(move |first| first..count.min(first + CHUNKS_AT_ONCE));

    let load_entries = LANES * block_entries;
    let lengths = ranges.clone().map(|chunks| layout.lengths(chunks));
    let load_lengths = lengths
        .clone()
        .map(move |length| length.load * load_entries);
    let single_lengths = lengths.map(move |length| length.single * block_entries);

    let (of_loads, of_singles) = values.split_at_mut(layout.totals().load * load_entries);
    let parts = pieces(of_loads, load_lengths).zip(pieces(of_singles, single_lengths));
    ranges
        .zip(parts)
        .map(|(chunks, (of_loads, of_singles))| Batch {
            chunks,
            values: Unfilled {
                of_loads,
                of_singles,
            },
        })
}

fn fill_blocks<V: Value, const B: usize>(
    values: &mut [V],
    layout: &Layout,
    source: &Source,
    team: &Team,
) -> bool {
    let order = source.numbering.order();
    let fits = AtomicBool::new(true);

    let new_filler = |_thread| SliceFiller::<B>::new(source, &order);
    let fill_batch = |filler: &mut SliceFiller<B>, mut batch: Batch<V>| {
        for chunk in batch.chunks {
            layout.visit_slices(chunk, |slice| {
                filler.collect(&slice);
                filler.store(slice.loads(), &mut batch.values);
            });
        }
        if !filler.fits() {
            fits.store(false, Ordering::Relaxed);
        }
    };

    team.share_with(batches(values, layout, B * B), new_filler, fill_batch);
    fits.into_inner()
}
