//! The checkpoint file. Version 1 holds, with integers little-endian:
//!
//! | Bytes | Content |
//! |---|---|
//! | 8 | `CUTWAVE\n` |
//! | 4 | the version |
//! | 8 | the length of the header |
//! | | the [`Header`], as JSON |
//! | | the stream of `Simulation::save`, unless no step has been taken |
//! | 4 | the CRC-32 of all before it |

use super::files::{self, Draft, disk_error};
use super::folder::{CHECKPOINTS, Folder};
use super::recorder::Progress;
use crate::{Case, Error, Options, Result, Simulation};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::Path;

const MAGIC: &[u8; 8] = b"CUTWAVE\n";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Header {
    /// As from `Case::to_json`, with its outlines.
    pub case: String,
    pub options: Options,
    pub steps: u64,
    pub time: f64,
    pub progress: Progress,
    pub table_lengths: Vec<u64>,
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

/// Makes a new checkpoint the newest, and the newest the previous one.
pub fn write(folder: &Folder, header: &Header, simulation: &mut Simulation) -> Result<()> {
    let [newest, previous] = CHECKPOINTS.map(|name| folder.join(name));
    let draft = Draft::new(&newest);
    let mut saved = Ok(());
    draft.fill(|file| {
        let json = serde_json::to_vec(header)?;
        let mut writer = Summing::new(&mut *file);
        writer.write_all(&[&MAGIC[..], &VERSION.to_le_bytes(), &(json.len() as u64).to_le_bytes()].concat())?;
        writer.write_all(&json)?;
        if header.steps > 0 {
            saved = simulation.save_state(&mut writer);
        }
        let Summing { sum, failure, .. } = writer;
        failure.map_or(Ok(()), Err)?;
        file.write_all(&sum.finalize().to_le_bytes())?;
        file.flush()?;
        file.get_ref().sync_all()
    })?;
    saved?;
    if newest.exists() {
        fs::rename(&newest, &previous).map_err(|error| disk_error("write", &previous, error))?;
    }
    draft.publish()?;
    // Makes the renaming last, on the systems where a folder can be synced.
    let _ = File::open(folder.path()).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A checkpoint whose checksum holds.
pub struct Checkpoint {
    pub header: Header,
    pub case: Case,
    stream: io::Take<BufReader<File>>,
}

fn read_bytes<const COUNT: usize>(reader: &mut impl Read) -> io::Result<[u8; COUNT]> {
    let mut bytes = [0; COUNT];
    reader.read_exact(&mut bytes).map_err(|_| io::Error::other("it is cut short"))?;
    Ok(bytes)
}

impl Checkpoint {
    /// An error says why the file is of no use.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut reader = BufReader::with_capacity(1 << 16, File::open(path)?);
        if read_bytes(&mut reader)? != *MAGIC {
            return Err(io::Error::other("it is damaged, or not a checkpoint"));
        }
        let version = u32::from_le_bytes(read_bytes(&mut reader)?);
        if version != VERSION {
            return Err(io::Error::other(format!(
                "it is damaged or from a newer cutwave (it has version {version}, not {VERSION})"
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
        let header: Header = serde_json::from_reader(stream.by_ref().take(header_length))?;
        let case = Case::from_json(&header.case).map_err(io::Error::other)?;
        Ok(Self { header, case, stream })
    }

    /// The newest checkpoint that can be used and that `objection` lets pass, or failing that the
    /// newest that can be used. Gives its place in `CHECKPOINTS`, and adds to `notes` what it met.
    pub fn find(
        folder: &Folder,
        objection: impl Fn(&Self) -> Option<String>,
        notes: &mut Vec<String>,
    ) -> Result<(usize, Self)> {
        let mut problems = Vec::new();
        let mut second_best = None;
        for (age, path) in CHECKPOINTS.map(|name| folder.join(name)).iter().enumerate() {
            match Self::open(path).map(|checkpoint| (objection(&checkpoint), checkpoint)) {
                Ok((None, checkpoint)) => {
                    let (shown, step) = (path.display(), checkpoint.header.steps);
                    let note = |problem| format!("{problem}; falling back on {shown}, from step {step}");
                    notes.extend(problems.iter().map(note));
                    return Ok((age, checkpoint));
                }
                Ok((Some(problem), checkpoint)) => {
                    second_best.get_or_insert((problem.clone(), (age, checkpoint)));
                    problems.push(problem);
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound && age > 0 => {}
                Err(error) => problems.push(format!("cannot use {}: {error}", path.display())),
            }
        }
        let (problem, found) = second_best.ok_or_else(|| {
            let case = folder.join(super::folder::CASE);
            let problems = problems.join("; ");
            Error::Input(format!("{problems}; start again with `cutwave run {}`", case.display()))
        })?;
        notes.push(format!("{problem}; the run goes on without them"));
        Ok(found)
    }

    /// Removes the checkpoints newer than the one in use, lest one of them take its place as the
    /// previous one.
    pub fn discard_newer(folder: &Folder, age: usize) -> Result<()> {
        CHECKPOINTS[..age].iter().try_for_each(|name| files::remove(&folder.join(name)))
    }

    pub fn restore(&mut self, case: &Case, options: Options) -> Result<Simulation> {
        match self.header.steps {
            0 => Simulation::new(case, options),
            _ => Simulation::restore_state(case, options, &mut self.stream),
        }
    }
}
