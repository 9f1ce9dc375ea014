//! A report as text for the terminal, and as files.

pub mod text;

use std::path::Path;

use crate::error::Error;
use crate::files;
use crate::model::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Sarif,
    Html,
}

/// Writes `report` to `path`. The file is whole or absent, whatever goes wrong.
pub fn write(report: &Report, format: Format, path: &Path) -> Result<(), Error> {
    files::write_whole(path, |out| match format {
        Format::Json => Ok(serde_json::to_writer_pretty(out, report)?),
        Format::Sarif | Format::Html => Err(std::io::ErrorKind::Unsupported.into()),
    })
    .map_err(|error| {
        Error::new(format!(
            "cannot write the report {}: {error}",
            path.display()
        ))
    })
}
