//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input, or a check that failed.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    failed_check: bool,
    message: String,
    file: Option<PathBuf>,
    line: Option<u32>,
    remedy: Option<String>,
}

impl Error {
    /// Bad input or usage.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { failed_check: false, message, file: None, line: None, remedy: None }))
    }

    /// A check or a simulation that failed.
    pub(crate) fn failed(message: impl Into<String>) -> Self {
        let mut error = Self::input(message);
        error.0.failed_check = true;
        error
    }

    /// A file that could not be read or written; `action` is a verb.
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        Self::input(format!("cannot {action} it: {cause}")).in_file(path)
    }

    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file = Some(file.to_owned());
        self
    }

    pub(crate) fn at(mut self, file: &Path, line: u32) -> Self {
        self.0.line = Some(line);
        self.in_file(file)
    }

    pub(crate) fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(remedy.into());
        self
    }

    /// The exit status of the command line: 1 for a failed check, 2 for bad input or usage.
    pub fn exit_code(&self) -> u8 {
        if self.0.failed_check { 1 } else { 2 }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            _ => {}
        }
        f.write_str(&self.0.message)?;
        self.0.remedy.as_ref().map_or(Ok(()), |remedy| write!(f, "\nhelp: {remedy}"))
    }
}

impl std::error::Error for Error {}
