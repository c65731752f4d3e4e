//! The program as a file of the result folder, from which `verify` and `export` work.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::Path;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use super::Program;
use crate::{Error, Result};

impl Program {
    pub const FILE: &str = "data/program.json.gz";

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut packer = BufWriter::new(GzEncoder::new(out, Compression::fast()));
        serde_json::to_writer(&mut packer, self)?;
        packer.into_inner()?.finish().map(drop)
    }

    /// Reads the program of the result in `dir`.
    pub fn read(dir: &Path) -> Result<Self> {
        let path = dir.join(Self::FILE);
        let remedy = "give a folder that `scanloom insert` wrote, or run that again";
        if !path.is_file() {
            return Err(Error::input("it holds no tester program").in_file(dir).remedy(remedy));
        }
        let file = File::open(&path).map_err(|cause| Error::io("read", &path, &cause))?;
        let damaged =
            |cause: String| Error::input(format!("it is damaged: {cause}")).in_file(&path).remedy(remedy);
        let program: Self = serde_json::from_reader(BufReader::new(GzDecoder::new(file)))
            .map_err(|cause| damaged(cause.to_string()))?;
        program.plan.check().map_err(|cause| damaged(cause.to_string()))?;
        Ok(program)
    }
}
