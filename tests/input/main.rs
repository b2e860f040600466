//! Case files and shape files, given to the program as a user would.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

const CASE: &str = r#"{
  // Größe: a plate with a hole, behind a blast.
  "domain": { "x": [0, 1.5], "y": [0, 1], "cells": [30, 20] },
  "initial": [
    { "density": 1, "pressure": 1 },
    { "where": "hypot(x - 0.3, y - 0.4) < 0.2", "density": 2, "pressure": 10 },
  ],
  "bodies": [
    { "name": "plate", "motion": "free", "density": 3,
      "shape": { "file": { "path": "plate.svg", "scale": 0.1, "rotate": "50deg", "translate": [0.7, 0.3] } } },
  ],
  "time": { "end": 0.1 },
}"#;

/// A folder with `drawings/case.json` and its shape file.
fn workplace(case: impl AsRef<[u8]>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let drawings = folder.path().join("drawings");
    fs::create_dir(&drawings).unwrap();
    fs::write(drawings.join("case.json"), case).unwrap();
    fs::write(drawings.join("plate.svg"), include_str!("../fixtures/shapes/plate.svg")).unwrap();
    folder
}

#[track_caller]
fn cutwave(folder: &Path, arguments: &str, exit_code: i32) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cutwave"));
    let Output { status, stderr, .. } = command.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let messages = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(exit_code), "{arguments}: {messages}");
    messages
}

fn results(folder: &Path) -> [Vec<u8>; 3] {
    ["final.npz", "bodies/plate.csv", "case.json"].map(|file| fs::read(folder.join(file)).unwrap())
}

#[test]
fn a_moved_run_repeats_and_resumes_without_its_shape_file() {
    for device in ["cpu", "gpu"] {
        let folder = workplace(CASE);
        let folder = folder.path();
        let run = format!("run drawings/case.json --device {device} --cells 36x24 --set bodies.plate.density=2");
        cutwave(folder, &format!("{run} --out whole"), 0);
        cutwave(folder, &format!("{run} --out half --max-steps 5"), 0);
        fs::remove_dir_all(folder.join("drawings")).unwrap();
        fs::rename(folder.join("half"), folder.join("moved")).unwrap();
        cutwave(folder, &format!("run moved/case.json --device {device} --out again"), 0);
        cutwave(folder, "resume moved", 0);
        for other in ["again", "moved"] {
            assert!(results(&folder.join(other)) == results(&folder.join("whole")), "{other} on the {device}");
        }
    }
}

#[test]
fn the_encoding_of_a_case_does_not_matter() {
    let windows = CASE.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let encodings: [Vec<u8>; 5] = [
        CASE.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CASE.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
    ];
    let read = encodings.map(|bytes| cutwave::Case::load(workplace(bytes).path().join("drawings/case.json")).unwrap());
    assert!(read.iter().all(|case| case.to_json() == read[0].to_json()));
}

#[test]
fn a_bad_case_exits_2_with_its_place_and_writes_nothing() {
    let table = [
        ("\"motion\"", "\"moton\"", "case.json, line 9: bodies[0].moton: unknown key. Did you mean `motion`?"),
        ("\"density\": 2", "\"density\": -2", "case.json, line 6: initial[1].density: must be positive"),
        ("\"plate\"", "\"../plate\"", "case.json, line 9: bodies[0].name: "),
        ("plate.svg", "plait.svg", "plait.svg: there is no such file"),
    ];
    for (old, new, words) in table {
        let folder = workplace(CASE.replace(old, new));
        for command in ["run", "check"] {
            let messages = cutwave(folder.path(), &format!("{command} drawings/case.json"), 2);
            assert!(messages.contains(words), "{messages}");
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = workplace(CASE);
    for file in ["plate.svg", "case.json"] {
        fs::File::create(folder.path().join("drawings").join(file)).unwrap().set_len(101_000_000).unwrap();
        let messages = cutwave(folder.path(), "check drawings/case.json", 2);
        assert!(messages.contains(&format!("{file}: the file is larger than the limit")), "{messages}");
    }
}

#[test]
fn check_warns_of_a_drawing_in_the_wrong_units() {
    let folder = workplace(CASE.replace("\"scale\": 0.1", "\"scale\": 0.001"));
    assert!(cutwave(folder.path(), "check drawings/case.json --out look", 0).contains("under-resolved"));
    assert!(folder.path().join("look/setup.png").exists());
}
