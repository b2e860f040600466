//! The frame around a stored state. With integers little-endian, it holds:
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | the [`Format`]'s mark |
//! | 4 | its version |
//! | 8 | the length of the header |
//! | | the header, as JSON |
//! | | the stream of `Simulation::save_state`, or nothing |
//! | 4 | the CRC-32 of all before it |

use crate::output::files::Draft;
use crate::{Result, Simulation};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

pub type Stream = io::Take<BufReader<File>>;

pub struct Format {
    pub mark: &'static [u8; 8],
    pub version: u32,
    /// What messages call such a file.
    pub name: &'static str,
}

/// Sums what passes through it, and remembers a failure of the disk as such.
struct Summing<W> {
    writer: W,
    sum: crc32fast::Hasher,
    failure: Option<io::Error>,
}

impl<W: Write> Summing<W> {
    fn new(writer: W) -> Self {
        Self { writer, sum: crc32fast::Hasher::new(), failure: None }
    }
}

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sum.update(bytes);
        let written = self.writer.write_all(bytes);
        written.map(|()| bytes.len()).map_err(|error| self.failure.insert(error).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn read_bytes<const COUNT: usize>(reader: &mut impl Read) -> io::Result<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    reader.read_exact(&mut bytes).map_err(|_| io::Error::other("it is cut short"))?;
    Ok(bytes)
}

impl Format {
    /// Fills the draft, and waits until it is on the disk.
    pub fn write(&self, draft: &Draft, header: &impl Serialize, simulation: Option<&mut Simulation>) -> Result<()> {
        let mut saved = Ok(());
        draft.fill(|file| {
            let json = serde_json::to_vec(header)?;
            let mut writer = Summing::new(&mut *file);
            let length = (json.len() as u64).to_le_bytes();
            writer.write_all(&[&self.mark[..], &self.version.to_le_bytes(), &length, &json].concat())?;
            if let Some(simulation) = simulation {
                saved = simulation.save_state(&mut writer);
            }
            let Summing { sum, failure, .. } = writer;
            failure.map_or(Ok(()), Err)?;
            file.write_all(&sum.finalize().to_le_bytes())?;
            file.flush()?;
            file.get_ref().sync_all()
        })?;
        saved
    }

    /// The header and the stream of a file whose checksum holds. An error says why the file is of no use.
    pub fn open<Header: DeserializeOwned>(&self, path: &Path) -> io::Result<(Header, Stream)> {
        let mut reader = BufReader::with_capacity(1 << 16, File::open(path)?);
        if read_bytes(&mut reader)? != *self.mark {
            return Err(io::Error::other(format!("it is damaged, or not a {}", self.name)));
        }
        let version = u32::from_le_bytes(read_bytes(&mut reader)?);
        if version != self.version {
            return Err(io::Error::other(format!(
                "it is damaged or from a newer cutwave (it has version {version}, not {})",
                self.version
            )));
        }
        let summed_length = reader.get_ref().metadata()?.len().saturating_sub(4);
        reader.rewind()?;
        let mut summing = Summing::new(io::sink());
        io::copy(&mut reader.by_ref().take(summed_length), &mut summing)?;
        if u32::from_le_bytes(read_bytes(&mut reader)?) != summing.sum.finalize() {
            return Err(io::Error::other("it is damaged or cut short (its checksum is wrong)"));
        }

        reader.rewind()?;
        let mut stream = reader.take(summed_length);
        read_bytes::<12>(&mut stream)?;
        let header_length = u64::from_le_bytes(read_bytes(&mut stream)?);
        let header = serde_json::from_reader(stream.by_ref().take(header_length))?;
        Ok((header, stream))
    }
}
