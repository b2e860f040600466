mod forms;
mod refusals;
mod revolution;
mod schema;
mod shape_files;
mod warnings;

use super::Case;
use crate::Error;

const SMALL: &str = r#"{
  "version": 1,
  "domain": { "x": [0, 2], "y": [0, 1], "cells": [40, 20] },
  "boundaries": { "left": "initial", "right": "outflow" },
  "initial": [
    { "density": 1, "velocity": [0, 0], "pressure": 1 },
    { "shock": { "mach": 3, "point": [0.2, 0], "direction": [1, 0] } }
  ],
  "bodies": [
    { "name": "ball", "motion": "free", "density": 2,
      "shape": { "circle": { "center": [1, 0.5], "radius": 0.25 } } }
  ],
  "time": { "end": 0.1 },
  "output": { "frames": { "count": 3 }, "probes": [{ "name": "gauge", "at": [1.8, 0.5] }] }
}"#;

/// [`SMALL`] after changes written as `KEY.PATH=VALUE; KEY.PATH=VALUE`.
fn changed(changes: &str) -> crate::Result<Case> {
    let mut source = super::Source::parse(SMALL, "case".to_owned(), "".as_ref())?;
    for (key_path, value) in changes.split("; ").filter_map(|change| change.split_once('=')) {
        source.change(key_path, value)?;
    }
    Ok(Case::check(source, super::earlier::no_runs)?)
}

#[track_caller]
fn refusal(result: crate::Result<Case>) -> String {
    match result {
        Err(Error::Input(message)) => message,
        other => panic!("not refused as bad input: {:?}", other.map(|case| case.to_json())),
    }
}

/// Debug output has every bit of every number.
#[track_caller]
fn assert_same(case: &Case, other: &Case) {
    let [case, other] = [case, other].map(|case| format!("{:?} {:?}", case.setup(), case.output()));
    assert_eq!(case, other);
}

/// The cases in the `json` blocks of the reference.
fn documented_cases() -> Vec<String> {
    let reference = read("docs/case-reference.md");
    let blocks = reference.split("```json\n").skip(1).filter_map(|rest| rest.split("```").next());
    blocks.map(str::to_owned).collect()
}

fn read(path: &str) -> String {
    crate::import::read_text(&std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path), u64::MAX).unwrap().text
}
