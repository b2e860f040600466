//! Case files: reading, checking, and turning them into a [`Setup`].

mod plan;

pub(crate) use plan::{FrameField, FramesPlan, OutputPlan, Reference, Schedule};

use crate::Result;
use crate::setup::Setup;

/// A checked description of a problem.
#[derive(Debug, Clone)]
pub struct Case {
    setup: Setup,
    output: OutputPlan,
}

impl Case {
    /// Reads a case file, or takes the built-in case of that name.
    pub fn load(_file_or_name: impl AsRef<std::path::Path>) -> Result<Self> {
        todo!()
    }

    /// Reads a case from its text. Shape files are relative to the current folder.
    pub fn from_json(_text: &str) -> Result<Self> {
        todo!()
    }

    /// The same case with one key changed, as by `--set KEY.PATH=VALUE`.
    pub fn with(&self, _key_path: &str, _value: &str) -> Result<Self> {
        todo!()
    }

    /// The case as it runs, with defaults filled in and imported outlines written out.
    pub fn to_json(&self) -> String {
        todo!()
    }

    /// Like [`Self::load`], with `(key path, value)` changes made before anything is checked.
    pub(crate) fn load_with(
        _file_or_name: &std::path::Path,
        _changes: &[(String, String)],
    ) -> Result<Self> {
        todo!()
    }

    /// The built-in cases: name, title and text.
    pub(crate) fn built_in() -> Vec<(&'static str, String, &'static str)> {
        todo!()
    }

    /// The JSON Schema of case files.
    pub(crate) fn schema() -> String {
        todo!()
    }

    pub(crate) fn title(&self) -> &str {
        todo!()
    }

    /// What is allowed but likely to disappoint, each as a sentence with its cure.
    pub(crate) fn warnings(&self, _single_precision: bool) -> Vec<String> {
        todo!()
    }

    pub(crate) fn setup(&self) -> &Setup {
        &self.setup
    }

    pub(crate) fn output(&self) -> &OutputPlan {
        &self.output
    }
}
