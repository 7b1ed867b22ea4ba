//! Left alone, glibc comes to serve blocks of up to 32 MiB from heaps that it can seldom give back. In a
//! large city those hold hundreds of megabytes that are no longer used.

/// Blocks this large go back to the system when they are freed. A city's usual tables are smaller.
const LARGE_BLOCK_BYTES: libc::c_int = 4 << 20;
/// A heap keeps this much free room at its end, so that smaller blocks need no new pages.
const SPARE_BYTES: libc::c_int = 32 << 20;

/// Must be called before any other thread has started.
pub fn return_large_blocks() {
    // SAFETY: these take plain numbers, and no other thread allocates meanwhile.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BLOCK_BYTES);
        libc::mallopt(libc::M_TRIM_THRESHOLD, SPARE_BYTES);
    }
}
