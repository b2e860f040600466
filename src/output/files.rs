//! Writing files so that a reader finds the old one or the new one, never a part.

use crate::picture::{Effort, Image};
use crate::{Error, Result};
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = ".partial";

pub fn disk_error(action: &str, path: &Path, error: io::Error) -> Error {
    let cure = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => "; make room on the disk",
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => "; choose a folder that you may write to",
        _ => "",
    };
    Error::Disk(format!("cannot {action} {}: {error}{cure}", path.display()))
}

/// Removes a file or a link, if it is there.
pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(disk_error("remove", path, error)),
        _ => Ok(()),
    }
}

pub fn create_folders(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| disk_error("create", path, error))
}

/// A new, empty file. A link of that name is replaced, not followed.
pub fn create(path: &Path) -> Result<File> {
    remove(path)?;
    File::create_new(path).map_err(|error| disk_error("write", path, error))
}

/// A file under a temporary name, which is removed unless it is published.
pub struct Draft {
    partial: PathBuf,
    path: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> Self {
        let mut partial = path.as_os_str().to_owned();
        partial.push(PARTIAL);
        Self { partial: partial.into(), path: path.to_owned() }
    }

    pub fn partial(&self) -> &Path {
        &self.partial
    }

    pub fn fill(&self, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let mut writer = BufWriter::with_capacity(1 << 16, create(&self.partial)?);
        let written = write(&mut writer).and_then(|()| writer.flush());
        written.map_err(|error| disk_error("write", &self.path, error))
    }

    pub fn publish(self) -> Result<()> {
        fs::rename(&self.partial, &self.path).map_err(|error| disk_error("write", &self.path, error))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.partial);
    }
}

pub fn write_with(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let draft = Draft::new(path);
    draft.fill(write)?;
    draft.publish()
}

/// Writes a file that other processes, on other machines too, may be writing at the same time.
pub fn write_shared(path: &Path, bytes: &[u8]) -> Result<()> {
    let unique = RandomState::new().hash_one(std::process::id());
    let draft = Draft { partial: path.with_file_name(format!(".{unique:016x}{PARTIAL}")), path: path.to_owned() };
    draft.fill(|writer| writer.write_all(bytes))?;
    draft.publish()
}

pub fn write_text(path: &Path, text: &str) -> Result<()> {
    write_with(path, |writer| writeln!(writer, "{}", text.trim_end()))
}

pub fn write_png(path: &Path, image: &Image, effort: Effort) -> Result<()> {
    write_with(path, |writer| image.write_png(writer, effort))
}
