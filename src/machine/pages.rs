//! Large arrays: on huge pages, and without an abort if there is no memory for them.
//!
//! A failure unwinds to the nearest [`within_memory`], so that inner loops need not pass it on.

use std::alloc::{Layout, alloc_zeroed};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const HUGE_PAGE: usize = 2 << 20;
/// What must be left after a large array, for the small ones and for faer's buffers, whose failure would abort.
const HEADROOM: usize = 16 << 20;
const LARGE: usize = 128 << 10;

/// An array could not be had.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OutOfMemory {
    pub bytes: usize,
}

impl OutOfMemory {
    pub fn raise(self) -> ! {
        // Unlike a panic, it prints nothing.
        resume_unwind(Box::new(self))
    }
}

/// Runs `body`, unless one of its large arrays cannot be had.
pub(crate) fn within_memory<T>(body: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|panic| match panic.downcast() {
        Ok(failure) => *failure,
        Err(other) => resume_unwind(other),
    })
}

/// A type for which bytes of zero are a value.
///
/// # Safety
/// They must be.
pub(crate) unsafe trait Zeroable: Copy {}

macro_rules! zeroable {
    ($($kind:ty),*) => {$(
        // SAFETY: they are zero, or false.
        unsafe impl Zeroable for $kind {}
    )*};
}
zeroable!(bool, u8, i8, u16, i16, u32, i32, u64, i64, usize, f32, f64);
// SAFETY: it has no bytes but those of its elements.
unsafe impl<T: Zeroable, const N: usize> Zeroable for [T; N] {}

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

/// Whether the system would grant so much more. No page is touched.
fn has_room_for(bytes: usize) -> bool {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: it maps new pages and unmaps them again.
    unsafe {
        let place = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        place != libc::MAP_FAILED && libc::munmap(place, bytes) == 0
    }
}

/// Before a library allocates about so much.
pub(crate) fn require_room(bytes: usize) {
    check::<u8>(has_room_for(bytes + HEADROOM), bytes);
}

/// Raises a failure unless `count` values have been granted, with some room to spare.
fn check<T>(is_granted: bool, count: usize) {
    let bytes = count.saturating_mul(size_of::<T>());
    if !is_granted || (bytes >= LARGE && !has_room_for(HEADROOM)) {
        OutOfMemory { bytes }.raise();
    }
}

/// Makes room for `more` values, at least doubling the room if it grows.
#[inline]
pub(crate) fn make_room<T>(values: &mut Vec<T>, more: usize) {
    if values.capacity() - values.len() < more {
        check::<T>(values.try_reserve(more).is_ok(), values.len() + more);
    }
}

/// As `extend_from_slice`.
#[inline]
pub(crate) fn append_to<T: Copy>(values: &mut Vec<T>, more: &[T]) {
    make_room(values, more.len());
    values.extend_from_slice(more);
}

/// An empty vector with room for `capacity` values.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut values = Vec::new();
    check::<T>(values.try_reserve_exact(capacity).is_ok(), capacity);
    ask_for_huge_pages(values.spare_capacity_mut());
    values
}

/// Pages that are never written take no memory.
pub(crate) fn large_zeros<T: Zeroable>(length: usize) -> Vec<T> {
    let Some(layout) = Layout::array::<T>(length)
        .ok()
        .filter(|layout| layout.size() > 0)
    else {
        return large_vec(length);
    };
    // SAFETY: the size is not zero.
    let first = unsafe { alloc_zeroed(layout) }.cast::<T>();
    // SAFETY: the allocation has a vector's layout, and zeros are values.
    let granted = (!first.is_null()).then(|| unsafe { Vec::from_raw_parts(first, length, length) });
    check::<T>(granted.is_some(), length);
    let mut values = granted.unwrap_or_default();
    ask_for_huge_pages(&mut values);
    values
}

pub(crate) fn large_filled<T: Clone>(length: usize, value: T) -> Vec<T> {
    let mut values = large_vec(length);
    values.resize(length, value);
    values
}

pub(crate) fn large_copy<T: Copy>(values: &[T]) -> Vec<T> {
    let mut copy = large_vec(values.len());
    copy.extend_from_slice(values);
    copy
}

/// As `collect`, with room for the most items that there can be.
pub(crate) fn large_list<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    let (fewest, most) = items.size_hint();
    let mut values = large_vec(most.unwrap_or(fewest));
    values.extend(items);
    values
}
