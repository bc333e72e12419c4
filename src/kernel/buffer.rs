//! Zeroed arrays that start on a cache line.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::machine::{CACHE_LINE, Zeroable, large_zeros};

/// Arrays that are walked together must not start at the same place in a page: they would collide
/// in cache. So new arrays take turns among this many places.
const STAGGERED_PLACES: usize = 7;
/// The distance between those places, which spreads them over a page of 4 KiB.
const STAGGER_BYTES: usize = 9 * CACHE_LINE;

/// An array that is used as a slice.
pub struct Buffer<T> {
    storage: Vec<T>,
    /// The elements before this one only serve the alignment.
    start: usize,
}

impl<T> Buffer<T> {
    pub(super) fn zeroed(length: usize) -> Self
    where
        T: Zeroable,
    {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let turn = MADE.fetch_add(1, Ordering::Relaxed) % STAGGERED_PLACES;
        let stagger = turn * STAGGER_BYTES / size_of::<T>();
        let room_to_align = CACHE_LINE / size_of::<T>();

        let mut storage = large_zeros::<T>(length + stagger + room_to_align);
        let start = storage.as_ptr().align_offset(CACHE_LINE) + stagger;
        storage.truncate(start + length);
        Self { storage, start }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
