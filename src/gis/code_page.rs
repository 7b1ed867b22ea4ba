//! The code page that a `.dbf` declares, which GDAL knows and converts from.

use std::ffi::{CStr, CString};

use gdal::Metadata;

use super::open_in_memory;

/// By the name that GDAL has for it, such as `CP850`.
pub struct CodePage(CString);

impl CodePage {
    /// From the text of its `.cpg`, or else from its `header`. `None` if they name none that is known.
    pub fn declared(header: &[u8], cpg: Option<Vec<u8>>) -> Option<Self> {
        let mut files = vec![("dbf", header.to_vec())];
        files.extend(cpg.map(|cpg| ("cpg", cpg)));
        let name = open_in_memory("ESRI Shapefile", &mut files, |dataset| {
            dataset
                .layer(0)
                .ok()?
                .metadata_item("SOURCE_ENCODING", "SHAPEFILE")
        })??;
        CString::new(name)
            .ok()
            .filter(|name| !name.is_empty())
            .map(Self)
    }

    /// As UTF-8, or empty if `text` has a NUL.
    #[allow(unsafe_code, reason = "the gdal crate does not wrap CPLRecode")]
    pub fn recode(&self, text: Vec<u8>) -> Vec<u8> {
        let text = CString::new(text).unwrap_or_default();
        // SAFETY: the arguments are C strings. The result is a new one, never null, which is ours to free.
        unsafe {
            let recoded = gdal_sys::CPLRecode(text.as_ptr(), self.0.as_ptr(), c"UTF-8".as_ptr());
            let bytes = CStr::from_ptr(recoded).to_bytes().to_vec();
            gdal_sys::VSIFree(recoded.cast());
            bytes
        }
    }
}
