//! The values of the packed matrix: the numeric phase, which can run again on the same layout.

use std::sync::Mutex;

use super::buffer::Buffer;
use super::layout::{Layout, SliceView};
use super::numbering::{Numbering, Order};
use super::scaling::Scaling;
use super::sizes::{LANES, WINDOW, with_block};
use super::storage::{Storage, Value};
use crate::sparse::LocalRows;
use crate::threads::{Team, pieces};

/// For each load, each entry of the block for all 16 lanes; then the block of each single.
pub(super) enum Values {
    Fixed(Buffer<i16>),
    Single(Buffer<f32>),
    Double(Buffer<f64>),
}

/// Runs `$body` with `$buffer` bound to the values, whatever their type.
macro_rules! with_values {
    ($values:expr, $buffer:ident => $body:expr) => {
        match $values {
            Values::Fixed($buffer) => $body,
            Values::Single($buffer) => $body,
            Values::Double($buffer) => $body,
        }
    };
}
pub(super) use with_values;

/// The matrix to store: (sign · WᵀAW − shift · I)/unit.
pub(super) struct Source<'a> {
    pub rows: LocalRows<'a>,
    pub scaling: &'a Scaling,
    pub numbering: &'a Numbering,
    pub layout: &'a Layout,
    pub shift: f64,
    pub unit: f64,
}

impl Values {
    pub fn zeroed(storage: Storage, layout: &Layout, block: usize) -> Self {
        let length = (layout.totals().load * LANES + layout.totals().single) * block * block;
        match storage {
            Storage::Fixed => Self::Fixed(Buffer::zeroed(length)),
            Storage::Single => Self::Single(Buffer::zeroed(length)),
            Storage::Double => Self::Double(Buffer::zeroed(length)),
        }
    }

    /// Stores the matrix; false if it has an entry that the layout has no place for.
    pub fn fill(&mut self, source: &Source, team: &Team) -> bool {
        with_block!(source.numbering.block, B => with_values!(self, values => fill::<_, B>(values, source, team)))
    }

    /// A bound on the norm of the difference between two stored matrices with the given units.
    pub fn distance(
        &self,
        unit: f64,
        other: &Self,
        other_unit: f64,
        layout: &Layout,
        block: usize,
    ) -> f64 {
        with_values!(self, own => with_values!(other, other => {
            distance(|index| (own[index].times(unit) - other[index].times(other_unit)).abs(), layout, block)
        }))
    }
}

/// The largest sum of `difference` over a row's stored entries.
fn distance(difference: impl Fn(usize) -> f64, layout: &Layout, block: usize) -> f64 {
    let (mut wide, mut single, mut largest) =
        (0, layout.totals().load * LANES * block * block, 0.0);
    let mut sums = vec![[0.0; LANES]; block];
    for chunk in 0..layout.chunk_count() {
        layout.visit_slices(chunk, |slice| {
            sums.fill([0.0; LANES]);
            for entry in 0..slice.loads() * block * block {
                sums[entry / block % block]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, sum)| *sum += difference(wide + lane));
                wide += LANES;
            }
            for entry in 0..slice.singles.len() * block * block {
                sums[entry / block % block]
                    [slice.singles[entry / (block * block)].row as usize % LANES] +=
                    difference(single);
                single += 1;
            }
            largest = sums
                .iter()
                .flatten()
                .fold(largest, |most: f64, &sum| most.max(sum));
        });
    }
    largest
}

fn fill<V: Value, const B: usize>(values: &mut [V], source: &Source, team: &Team) -> bool {
    const CHUNKS_AT_ONCE: usize = 64;
    let (layout, order) = (source.layout, source.numbering.order());
    let groups = (0..layout.chunk_count())
        .step_by(CHUNKS_AT_ONCE)
        .map(|first| first..layout.chunk_count().min(first + CHUNKS_AT_ONCE));
    let ends = groups
        .clone()
        .map(|chunks| (layout.chunks[chunks.start], layout.chunks[chunks.end]));
    let (wide, single) = values.split_at_mut(layout.totals().load * LANES * B * B);
    let wide = pieces(
        wide,
        ends.clone()
            .map(|(from, to)| (to.load - from.load) * LANES * B * B),
    );
    let single = pieces(
        single,
        ends.map(|(from, to)| (to.single - from.single) * B * B),
    );
    let fits = Mutex::new(true);
    let new_filler = |_| SliceFiller::<B>::new(source, &order);
    team.share_with(
        groups.zip(wide.zip(single)),
        new_filler,
        |filler, (chunks, (mut wide, mut single))| {
            chunks.for_each(|chunk| {
                layout.visit_slices(chunk, |slice| {
                    filler.collect(&slice);
                    filler.store(slice.loads(), &mut wide, &mut single);
                })
            });
            *fits.lock().expect("no filler panics") &= filler.fits;
        },
    );
    fits.into_inner().expect("no filler panics")
}

/// Collects one slice's blocks in full precision.
struct SliceFiller<'a, const B: usize> {
    source: &'a Source<'a>,
    order: &'a Order,
    /// Lane by lane for each load, then the singles, then one for whatever has no place.
    blocks: Vec<[[f64; B]; B]>,
    /// By position, the block of the lane at hand, plus `stamp`. Smaller numbers are left from other lanes.
    targets: Buffer<u64>,
    stamp: u64,
    fits: bool,
}

impl<'a, const B: usize> SliceFiller<'a, B> {
    fn new(source: &'a Source<'a>, order: &'a Order) -> Self {
        let targets = Buffer::zeroed(source.numbering.end() + 2 * WINDOW);
        Self {
            source,
            order,
            blocks: Vec::new(),
            targets,
            stamp: 1,
            fits: true,
        }
    }

    fn collect(&mut self, slice: &SliceView) {
        self.blocks.clear();
        self.blocks.resize(
            slice.loads() * LANES + slice.singles.len() + 1,
            [[0.0; B]; B],
        );
        for lane in 0..LANES.min(self.source.numbering.nodes - slice.first) {
            // An idle lane of a load may name a position twice. Either place serves, as the other stays zero.
            let (targets, stamp) = (&mut *self.targets, self.stamp);
            Self::places(slice, lane, |position, block| {
                targets[position] = stamp + block as u64
            });
            self.collect_lane(slice, lane);
            self.stamp += self.blocks.len() as u64;
        }
    }

    /// Calls `visit` with each position that a lane reads, plus the padding, and the block that multiplies it.
    #[inline]
    fn places(slice: &SliceView, lane: usize, mut visit: impl FnMut(usize, usize)) {
        let (origin, mut block) = (slice.first + WINDOW, lane);
        let mut next = |position: usize| {
            visit(position, block);
            block += LANES;
        };
        slice
            .runs
            .iter()
            .for_each(|&start| next((origin + lane).wrapping_add_signed(start as isize)));
        for (&start, offsets) in slice.windows.iter().zip(slice.window_offsets) {
            next((origin + offsets[lane] as usize).wrapping_add_signed(start as isize));
        }
        slice
            .gathers
            .iter()
            .for_each(|positions| next(WINDOW + positions[lane] as usize));
        for (index, single) in slice
            .singles
            .iter()
            .enumerate()
            .filter(|(_, single)| single.row as usize == slice.first + lane)
        {
            visit(
                WINDOW + single.column as usize,
                slice.loads() * LANES + index,
            );
        }
    }

    #[inline]
    fn collect_lane(&mut self, slice: &SliceView, lane: usize) {
        let Source {
            rows,
            scaling,
            numbering,
            shift,
            unit,
            ..
        } = *self.source;
        let position = slice.first + lane;
        let node = self.order.node_at(position);
        let (nowhere, is_diagonal) = (self.blocks.len() - 1, scaling.width == 1);
        let (targets, stamp, blocks) = (&self.targets[WINDOW..], self.stamp, &mut self.blocks[..]);
        let target =
            |position: usize| (targets[position].wrapping_sub(stamp) as usize).min(nowhere);
        let (factor, mut strays) = (scaling.sign / unit, 0usize);
        for (unknown, row) in (node * B..(node + 1) * B).enumerate() {
            let own = if is_diagonal { scaling.owned[row] } else { 1.0 };
            let mut put = |(other, other_unknown): (usize, usize), value: f64| {
                let block = target(other);
                strays += usize::from(block == nowhere && other != position);
                blocks[block][unknown][other_unknown] = value * factor;
            };
            for (column, value) in rows.owned.entries(row) {
                // The two factors are multiplied first, so that mirrored entries round alike.
                let scaled = if is_diagonal {
                    value * (own * scaling.owned[column])
                } else {
                    value
                };
                put(
                    (numbering.position_of(column / B) as usize, column % B),
                    scaled,
                );
            }
            let (ghosts, values) = rows.ghost_row(row);
            for (&ghost, &value) in ghosts.iter().zip(values) {
                let place = numbering.ghost_places[ghost as usize];
                let scaled = if is_diagonal {
                    value * (own * scaling.ghost[ghost as usize])
                } else {
                    value
                };
                put((place.position as usize, place.unknown as usize), scaled);
            }
        }
        if !is_diagonal {
            let factors = |position: usize| match position.checked_sub(numbering.ghost_start()) {
                Some(ghost) => &scaling.ghost[ghost * B * B..],
                None => &scaling.owned[self.order.node_at(position) * B * B..],
            };
            Self::places(slice, lane, |other, block| {
                if blocks[block] != [[0.0; B]; B] {
                    blocks[block] =
                        transformed(factors(position), &blocks[block], factors(other - WINDOW));
                }
            });
        }
        let diagonal = target(position);
        if shift != 0.0 && is_diagonal {
            (0..B).for_each(|unknown| blocks[diagonal][unknown][unknown] = 0.0);
        } else if shift != 0.0 {
            // A block seed of this very matrix makes the diagonal block the identity.
            blocks[diagonal] = [[0.0; B]; B];
        }
        self.fits &=
            strays == 0 && (shift != 0.0 && (B == 1 || !is_diagonal) || diagonal != nowhere);
    }

    fn store<V: Value>(&self, loads: usize, wide: &mut &mut [V], single: &mut &mut [V]) {
        let (by_lane, singles) = self.blocks[..self.blocks.len() - 1].split_at(loads * LANES);
        let wide = wide
            .split_off_mut(..loads * LANES * B * B)
            .expect("room for each load");
        for (blocks, stored) in by_lane
            .as_chunks::<LANES>()
            .0
            .iter()
            .zip(wide.chunks_exact_mut(LANES * B * B))
        {
            for (entry, lanes) in stored.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                *lanes = std::array::from_fn(|lane| V::nearest(blocks[lane][entry / B][entry % B]));
            }
        }
        let single = single
            .split_off_mut(..singles.len() * B * B)
            .expect("room for each single");
        single
            .iter_mut()
            .zip(singles.as_flattened().as_flattened())
            .for_each(|(stored, &value)| *stored = V::nearest(value));
    }
}

/// Lᵀ X R, for blocks L and R stored by rows.
fn transformed<const B: usize>(
    left: &[f64],
    block: &[[f64; B]; B],
    right: &[f64],
) -> [[f64; B]; B] {
    use std::array::from_fn;
    let (left, right) = (&left[..B * B], &right[..B * B]);
    let half: [[f64; B]; B] =
        from_fn(|i| from_fn(|j| (0..B).map(|k| block[i][k] * right[k * B + j]).sum()));
    from_fn(|i| from_fn(|j| (0..B).map(|k| left[k * B + i] * half[k][j]).sum()))
}
