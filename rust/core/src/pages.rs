//! Asks Linux for huge pages, as NumPy does: on a long result, page faults are a third of the time.

const HUGE_PAGE: usize = 2 << 20;

/// For memory that is not yet written, and will be from its start. Short stretches are left alone.
pub fn prefer_huge_pages<T>(values: &mut [T]) {
    if size_of_val(values) >= 2 * HUGE_PAGE {
        #[cfg(target_os = "linux")]
        {
            let skipped = values.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
            let len = (size_of_val(values) - skipped) / HUGE_PAGE * HUGE_PAGE;
            let pages = values.as_mut_ptr().wrapping_byte_add(skipped);
            // SAFETY: these are whole pages of our own, and this advice changes no contents.
            // If it is refused, ordinary pages serve.
            unsafe { libc::madvise(pages.cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
}
