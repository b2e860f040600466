//! The checkpoint file: an [envelope](super::envelope) with a [`Header`]. It has no stream while the
//! case alone gives the state.

use super::envelope::{Format, Stream};
use super::recorder::Progress;
use crate::output::files::{self, Draft, disk_error};
use crate::output::folder::{CHECKPOINTS, Folder};
use crate::{Case, Error, Options, Result, Simulation};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io;
use std::path::Path;

const FORMAT: Format = Format { mark: b"CUTWAVE\n", version: 1, name: "checkpoint" };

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

/// Makes a new checkpoint the newest, and the newest the previous one.
pub fn write(folder: &Folder, header: &Header, simulation: Option<&mut Simulation>) -> Result<()> {
    let [newest, previous] = CHECKPOINTS.map(|name| folder.join(name));
    let draft = Draft::new(&newest);
    FORMAT.write(&draft, header, simulation)?;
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
    stream: Stream,
}

impl Checkpoint {
    /// An error says why the file is of no use.
    pub fn open(path: &Path) -> io::Result<Self> {
        let (header, stream) = FORMAT.open::<Header>(path)?;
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
            let case = folder.join(crate::output::folder::CASE);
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

    /// Whether it holds more than the case.
    pub fn has_state(&self) -> bool {
        self.stream.limit() > 0
    }

    pub fn restore(&mut self, case: &Case, options: Options) -> Result<Simulation> {
        match self.has_state() {
            false => Simulation::new(case, options),
            true => Simulation::restore_state(case, options, &mut self.stream),
        }
    }
}
