//! Plain loops, compiled also for the vector instructions that the processor turns out to have.

/// The 32-bit numbers in the widest vector instruction.
pub const LANES: usize = 16;

/// `work`, and all that it calls in its loops, must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// A value for each lane.
#[inline(always)]
pub fn lanes(value: impl FnMut(usize) -> f32) -> [f32; LANES] {
    // This adds no instruction. It keeps the compiler from vectorising the loop around the call instead,
    // which it would do with gathers, several times more slowly.
    std::hint::black_box(());
    std::array::from_fn(value)
}
