//! Large arrays on huge pages.

const HUGE_PAGE: usize = 2 << 20;

/// Huge pages spare most of the page faults of set-up, and the address translations of a sweep.
pub(crate) fn ask_for_huge_pages<T>(storage: &mut [T]) {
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

/// An empty vector with room for `capacity` values.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(capacity);
    ask_for_huge_pages(values.spare_capacity_mut());
    values
}

pub(crate) fn large_zeros<T: Copy + Default>(length: usize) -> Vec<T> {
    let mut values = vec![T::default(); length];
    ask_for_huge_pages(&mut values);
    values
}

pub(crate) fn large_copy<T: Copy>(values: &[T]) -> Vec<T> {
    let mut copy = large_vec(values.len());
    copy.extend_from_slice(values);
    copy
}
