//! Running the binary in a scratch folder, and reading what it wrote.

use serde_json::Value;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const BINARY: &str = env!("CARGO_BIN_EXE_cutwave");
/// A blast that turns a block, with frames, snapshots and a probe; each scratch has it as `blast.json`.
pub const BLAST: &str = include_str!("../fixtures/case_v1.json");
/// A shock tube; each scratch has it as `tube.json`.
const TUBE: &str = r#"{
    "version": 1,
    "domain": { "x": [0, 1], "y": [0, 1], "cells": [100, 1] },
    "boundaries": { "left": "outflow", "right": "outflow", "bottom": "wall", "top": "wall" },
    "initial": [
        { "density": 0.125, "pressure": 0.1 },
        { "where": "x < 0.5", "density": 1, "pressure": 1 }
    ],
    "time": { "end": 0.2 }
}"#;

/// Makes a test for each device from a function that takes the device's name.
macro_rules! on_both_devices {
    ($($name:ident),*) => {$(
        mod $name {
            #[test]
            fn cpu() {
                super::$name("cpu");
            }
            #[test]
            fn gpu() {
                super::$name("gpu");
            }
        }
    )*};
}
pub(crate) use on_both_devices;

pub struct Printed {
    pub out: String,
    pub error: String,
}

#[track_caller]
pub fn expect_exit(output: Output, code: i32) -> Printed {
    let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{out}{error}");
    assert!(!error.contains("a fault in cutwave"), "{error}");
    Printed { out, error }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write("blast.json", BLAST);
        scratch.write("tube.json", TUBE);
        scratch
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn has(&self, file: &str) -> bool {
        self.path(file).exists()
    }

    pub fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        std::fs::write(self.path(file), content).unwrap();
    }

    /// Writes the blast case with some changes.
    pub fn write_case(&self, file: &str, change: impl FnOnce(&mut Value)) {
        let mut case = serde_json::from_str(BLAST).unwrap();
        change(&mut case);
        self.write(file, case.to_string());
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        std::fs::read(self.path(file)).unwrap_or_else(|error| panic!("{file}: {error}"))
    }

    pub fn text(&self, file: &str) -> String {
        String::from_utf8(self.read(file)).unwrap()
    }

    pub fn json(&self, file: &str) -> Value {
        serde_json::from_slice(&self.read(file)).unwrap()
    }

    /// The header and the rows.
    pub fn csv(&self, file: &str) -> (String, Vec<Vec<f64>>) {
        let text = self.text(file);
        let (header, rows) = text.split_once('\n').unwrap();
        let row = |line: &str| line.split(',').map(|value| value.parse().unwrap()).collect();
        (header.to_owned(), rows.lines().map(row).collect())
    }

    /// The header and the values of one array.
    pub fn array(&self, file: &str, name: &str) -> (String, Vec<f64>) {
        let mut archive = zip::ZipArchive::new(std::io::Cursor::new(self.read(file))).unwrap();
        let mut bytes = Vec::new();
        archive.by_name(&format!("{name}.npy")).unwrap().read_to_end(&mut bytes).unwrap();
        let (header, values) = bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
        let values = values.as_chunks().0.iter().copied().map(f64::from_le_bytes);
        (String::from_utf8(header.to_vec()).unwrap(), values.collect())
    }

    pub fn picture(&self, file: &str) -> image::RgbImage {
        image::load_from_memory(&self.read(file)).unwrap().into_rgb8()
    }

    /// Every file under a folder, by its path within it.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        fn gather(path: &Path, prefix: &str, files: &mut BTreeMap<String, Vec<u8>>) {
            for entry in std::fs::read_dir(path).unwrap().map(Result::unwrap) {
                let name = format!("{prefix}{}", entry.file_name().display());
                if entry.path().is_dir() {
                    gather(&entry.path(), &format!("{name}/"), files);
                } else {
                    files.insert(name, std::fs::read(entry.path()).unwrap());
                }
            }
        }
        let mut files = BTreeMap::new();
        gather(&self.path(folder), "", &mut files);
        files
    }

    /// Two runs wrote the same files, and all that hold no timings are equal bit for bit.
    #[track_caller]
    pub fn assert_same_results(&self, one: &str, other: &str) {
        let [mine, theirs] = [one, other].map(|folder| {
            let mut files = self.files(folder);
            files.retain(|name, _| !name.starts_with("checkpoint") && name != "report.html");
            let mut summary = self.json(&format!("{folder}/summary.json"));
            for key in ["seconds", "cell_steps_per_second", "transfer_bytes_per_step", "waits_per_step"] {
                summary[key].take();
            }
            files.insert("summary.json".to_owned(), summary.to_string().into_bytes());
            files
        });
        assert_eq!(Vec::from_iter(mine.keys()), Vec::from_iter(theirs.keys()));
        let differing: Vec<_> = mine.keys().filter(|name| mine[*name] != theirs[*name]).collect();
        assert!(differing.is_empty(), "{differing:?}");
    }

    /// `arguments` are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    #[track_caller]
    pub fn exits(&self, code: i32, arguments: &str) -> Printed {
        expect_exit(self.command(arguments).output().unwrap(), code)
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Printed {
        self.exits(0, arguments)
    }

    /// Runs under a shell's `ulimit`.
    #[cfg(unix)]
    pub fn limited(&self, limit: &str, arguments: &str) -> Output {
        let script = format!(r#"ulimit {limit} && exec "$0" {arguments}"#);
        Command::new("sh").args(["-c", &script, BINARY]).current_dir(self.0.path()).output().unwrap()
    }

    /// Starts a command, and lets it go on once it has written `file`.
    pub fn spawn_until(&self, arguments: &str, file: &str) -> Running {
        let running = self.spawn_while(arguments, || !self.has(file));
        assert!(self.has(file), "`{arguments}` wrote no {file}");
        running
    }

    /// Starts a command, and lets it go on once there is no more need to wait.
    pub fn spawn_while(&self, arguments: &str, must_wait: impl Fn() -> bool) -> Running {
        let mut child = self.command(arguments).spawn().unwrap();
        let started = Instant::now();
        while must_wait() && child.try_wait().unwrap().is_none() && started.elapsed().as_secs() < 300 {
            std::thread::sleep(Duration::from_millis(2));
        }
        Running(Some(child))
    }
}

/// A process that is killed, without warning, when this is dropped.
pub struct Running(Option<Child>);

impl Running {
    #[cfg(unix)]
    pub fn signal(mut self, signal: &str) -> Output {
        let child = self.0.take().unwrap();
        let script = format!("kill -s {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
        child.wait_with_output().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}
