//! Plain loops, compiled also for the vector instructions that the processor turns out to have.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

/// The 32-bit numbers in the widest vector instruction.
pub const LANES: usize = 16;

/// `work`, and all that it calls in its loops, must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

pub type Lanes = [f32; LANES];

/// A value for each lane.
#[inline(always)]
pub fn lanes<T: Copy + Default>(value: impl FnMut(usize) -> T) -> [T; LANES] {
    array_of(value)
}

/// `array::from_fn` is not always inlined, and then loses the vector instructions.
#[inline(always)]
pub fn array_of<T: Copy + Default, const N: usize>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (index, own) in values.iter_mut().enumerate() {
        *own = value(index);
    }
    values
}

/// Adds to `sum` four vectors times their weights: in pairs, since an addition must wait for its terms.
#[inline(always)]
pub fn add_weighted(sum: &mut Lanes, [wa, wb, wc, wd]: [f32; 4], [a, b, c, d]: [&Lanes; 4]) {
    *sum = lanes(|n| sum[n] + ((wa * a[n] + wb * b[n]) + (wc * c[n] + wd * d[n])));
}

/// For the body of a loop over vectors whose turns do not depend on each other. It adds no instruction,
/// but keeps the compiler from vectorising across the turns, which it would do with slow gathers.
#[inline(always)]
pub fn one_turn_at_a_time() {
    std::hint::black_box(());
}

/// Vectors that each fill one line of the processor's cache. One that straddles two takes twice as
/// long to load.
#[derive(Clone, Default)]
pub struct Vectors(Vec<CacheLine>);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine(Lanes);

impl Vectors {
    pub fn zeros(count: usize) -> Self {
        Self::filled(count, 0.0)
    }

    #[inline(always)]
    pub fn filled(count: usize, value: f32) -> Self {
        Self(vec![CacheLine([value; LANES]); count])
    }

    /// Adds zeros at the end.
    pub fn grow_to(&mut self, count: usize) {
        self.0.resize(count, CacheLine::zeroed());
    }
}

impl Deref for Vectors {
    type Target = [Lanes];

    #[inline(always)]
    fn deref(&self) -> &[Lanes] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Vectors {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Lanes] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
