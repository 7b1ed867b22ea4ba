//! Plain loops, compiled also for the vector instructions that the processor turns out to have.

/// The 32-bit numbers in the widest vector instruction.
pub const LANES: usize = 16;

/// `work`, and all that it calls in its loops, must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
