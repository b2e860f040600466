//! Why a case was not loaded.

use super::fault::Fault;
use super::source::Source;
use crate::Error;
use crate::import::Sketch;

#[derive(Debug)]
pub struct Rejection {
    pub error: Error,
    /// If the fault is at a place in a shape file: the file's lines, and the words to go with them.
    pub illustration: Option<(Sketch, String)>,
}

impl Rejection {
    pub(super) fn new(source: &Source, mut fault: Fault, sketch: Option<Sketch>) -> Self {
        let illustration = sketch.map(|sketch| (sketch, source.report(fault.clone()).to_string()));
        if illustration.is_some() {
            fault.message += ". `cutwave check` marks the place in a picture";
        }
        Self { error: source.report(fault), illustration }
    }
}

impl From<Error> for Rejection {
    fn from(error: Error) -> Self {
        Self { error, illustration: None }
    }
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        rejection.error
    }
}
