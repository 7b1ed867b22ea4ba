//! Each command, from its request to its printed text and its files.

pub mod fit;
pub mod sensitivity;
pub mod simulate;

pub use fit::fit;
pub use sensitivity::sensitivity;
pub use simulate::simulate;
