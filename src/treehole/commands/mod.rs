//! Each command, from its request to its printed text and its files.

mod fit;
mod sensitivity;
mod simulate;

pub use fit::fit;
pub use sensitivity::sensitivity;
pub use simulate::simulate;
