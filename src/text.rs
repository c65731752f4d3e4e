//! Reading a text file.

use std::path::Path;

use crate::{Error, Result};

/// The text of a file, with `\n` between its lines.
pub fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|cause| Error::io("read", path, &cause))
}
