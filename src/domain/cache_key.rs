//! A hash of all that a map's values depend on. A stored map with the same key is not made again.

use sha2::{Digest, Sha256};

#[derive(Clone, Default)]
pub struct CacheKey(Sha256);

impl CacheKey {
    pub fn with<T: bytemuck::NoUninit>(mut self, values: &[T]) -> Self {
        // The length keeps one part from running into the next.
        self.0.update(values.len().to_le_bytes());
        self.0.update(bytemuck::cast_slice(values));
        self
    }

    pub fn with_text(self, text: impl AsRef<str>) -> Self {
        self.with(text.as_ref().as_bytes())
    }

    pub fn to_hex(&self) -> String {
        let hash = self.0.clone().finalize();
        hash[..16]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }
}
