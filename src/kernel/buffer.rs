//! Zeroed arrays that start on a cache line.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering};

const LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

pub struct Buffer<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Buffer<T> {
    pub(super) fn zeroed(length: usize) -> Self {
        // Arrays that are walked together must not start at the same place in a page: they would collide in cache.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let stagger = MADE.fetch_add(1, Ordering::Relaxed) % 7 * 9 * LINE / size_of::<T>();
        let mut storage = vec![T::default(); length + stagger + LINE / size_of::<T>()];
        let start = storage.as_ptr().align_offset(LINE) + stagger;
        storage.truncate(start + length);
        ask_for_huge_pages(&mut storage);
        Self { storage, start }
    }
}

/// Huge pages spare most of the page faults of set-up, and the address translations of a sweep.
fn ask_for_huge_pages<T>(storage: &mut [T]) {
    let first = storage.as_mut_ptr().cast::<u8>();
    let skipped = first.align_offset(HUGE_PAGE);
    let bytes = size_of_val(storage).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: advice on whole pages inside our own allocation; it changes no contents.
        unsafe {
            libc::madvise(first.add(skipped).cast(), bytes, libc::MADV_HUGEPAGE)
        };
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
