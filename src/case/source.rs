//! Where a case came from, and what has been changed in it since.

use super::built_in::CASES;
use super::fault::{Fault, suggestion};
use super::limits::FILE_BYTES;
use super::text::{PACKED, Text, is_within};
use crate::{Error, Result};
use serde_json::Value;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub const GUESSED_ENCODING: &str =
    "file is not Unicode, so it was read as Windows-1252. If its letters come out wrong, save it as UTF-8";

#[derive(Debug, Clone)]
pub struct Source {
    pub value: Value,
    /// What shape files are relative to.
    pub folder: PathBuf,
    pub has_guessed_encoding: bool,
    /// What messages call it.
    label: String,
    text: Arc<Text>,
    /// The paths of the values that no longer come from the text.
    changed: Vec<String>,
}

/// In East Asian code pages, the second half of a letter can look like a backslash. This is the line
/// on which that is what breaks the JSON.
fn split_letter(text: &str) -> Option<usize> {
    let before = [' '].into_iter().chain(text.chars());
    let mended =
        text.chars().zip(before).map(|(own, before)| if own == '\\' && !before.is_ascii() { '?' } else { own });
    let line = Text::parse(text).err()?.0;
    Text::parse(&String::from_iter(mended)).err().is_none_or(|(other, _)| other > line).then_some(line)
}

/// A case that holds an earlier run is as large as that run's grid makes it.
fn size_limit(path: &Path) -> u64 {
    let mut start = Vec::new();
    if path.is_file()
        && let Ok(file) = std::fs::File::open(path)
    {
        // The reading proper reports any failure.
        let _ = file.take(1 << 22).read_to_end(&mut start);
    }
    if String::from_utf8_lossy(&start).contains(PACKED) { u64::MAX } else { FILE_BYTES }
}

impl Source {
    pub fn parse(text: &str, label: String, folder: &Path) -> Result<Self> {
        let (text, value) =
            Text::parse(text).map_err(|(line, fault)| Error::Input(format!("{label}, line {line}: {fault}")))?;
        Ok(Self {
            value,
            folder: folder.to_owned(),
            has_guessed_encoding: false,
            label,
            text: Arc::new(text),
            changed: Vec::new(),
        })
    }

    /// A file comes before a built-in case of the same name, but a folder does not.
    pub fn open(file_or_name: &Path) -> Result<Self> {
        let label = file_or_name.display().to_string();
        let name = label.strip_suffix(".json").unwrap_or(&label);
        if file_or_name.exists() && !file_or_name.is_dir() {
            let file = crate::import::read_text(file_or_name, size_limit(file_or_name))
                .map_err(|message| Error::Input(format!("{label}: {message}")))?;
            match Self::parse(&file.text, label, file_or_name.parent().unwrap_or(Path::new(""))) {
                Ok(source) => Ok(Self { has_guessed_encoding: file.is_guessed, ..source }),
                Err(error) if file.is_guessed => Err(Error::Input(match split_letter(&file.text) {
                    Some(line) => format!(
                        "{}, line {line}: the file is not Unicode, but seems to be in an East Asian encoding \
                         such as Shift-JIS, which cannot be read. Open it in an editor, and save it as UTF-8",
                        file_or_name.display()
                    ),
                    None => format!("{error}. The {GUESSED_ENCODING}"),
                })),
                Err(error) => Err(error),
            }
        } else if let Some((_, text)) = CASES.iter().find(|(known, _)| *known == name) {
            Self::parse(text, label, Path::new(""))
        } else if file_or_name.is_dir() {
            Err(Error::Input(format!("{label} is a folder. Name a case file, such as the case.json of a run")))
        } else {
            let names: Vec<_> = CASES.iter().map(|(name, _)| *name).collect();
            Err(Error::Input(format!(
                "{label}: there is no such file, and no built-in case of that name. {}",
                suggestion(name, &names)
            )))
        }
    }

    pub fn change(&mut self, key_path: &str, value: &str) -> Result<()> {
        let path = super::edit::set(&mut self.value, key_path, value);
        self.changed.push(path.map_err(|fault| self.report_change(&fault))?);
        Ok(())
    }

    pub fn report(&self, fault: Fault) -> Error {
        let is_changed =
            |path: &String| is_within(&fault.path, path) || (!fault.path.is_empty() && is_within(path, &fault.path));
        if self.changed.iter().any(is_changed) {
            return self.report_change(&fault);
        }
        let may_be_garbled = self.has_guessed_encoding && !fault.to_string().is_ascii();
        let note = if may_be_garbled { format!(". The {GUESSED_ENCODING}") } else { String::new() };
        Error::Input(format!("{}, line {}: {fault}{note}", self.label, self.text.line_of(&fault.path)))
    }

    fn report_change(&self, fault: &Fault) -> Error {
        Error::Input(format!("{}, as changed: {fault}", self.label))
    }
}
