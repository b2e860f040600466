//! A case run for each combination of some values, by any number of processes that share a folder.

mod member;
mod names;
mod report;
mod table;

pub use member::{Settings, note_failure, perform};

use crate::output::{Destination, Status, files};
use crate::{Case, Error, Options, Precision, Result};
use member::{Identity, Outcome, Watch};
use std::collections::HashSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

/// Marks a folder as a sweep's, which another sweep may join.
const MARK: &str = ".cutwave.sweep";
const MOST_RUNS: usize = 100_000;

/// A key path, and the values that it takes as they would follow `--set KEY.PATH=`.
#[derive(Debug, Clone)]
pub struct Variation {
    /// Such as `bodies.0.density`.
    pub key: String,
    /// No two are the same.
    pub values: Vec<String>,
}

/// One run of a [`sweep`], as in `sweep.csv`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SweepRow {
    /// One for each varied key.
    pub values: Vec<String>,
    /// Its subfolder.
    pub folder: String,
    /// `None` until it has ended.
    pub status: Option<Status>,
    /// Why it failed.
    pub error: Option<String>,
    pub(crate) results: Vec<(String, Option<f64>)>,
}

impl SweepRow {
    /// A number of a body or a probe, named `NAME.KEY` after its place in `summary.json`.
    pub fn result(&self, name: &str) -> Option<f64> {
        self.results.iter().find(|(known, _)| known == name)?.1
    }

    pub(crate) fn status_name(&self) -> &'static str {
        match self.status {
            None => "pending",
            Some(Status::Done) => "done",
            Some(Status::Stopped) => "stopped",
            Some(Status::Interrupted) => "interrupted",
            Some(Status::Failed) => "failed",
        }
    }
}

/// Runs a case for each combination of the values, one after the other, and writes all that
/// `cutwave sweep` writes. A run that fails is a row. Runs that `out` already holds are skipped or resumed.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let out = folder.path();
/// let case = cutwave::Case::load("lift_off")?.with("domain.cells", "[100, 20]")?.with("output", "{}")?;
/// let rows = cutwave::sweep(&case, &[("bodies.0.density", &["10", "20"])], Default::default(), out)?;
/// assert!(rows[0].result("cylinder.peak_speed") > rows[1].result("cylinder.peak_speed"));
/// # Ok::<(), cutwave::Error>(())
/// ```
pub fn sweep(
    case: &Case,
    variations: &[(&str, &[&str])],
    options: Options,
    out: impl AsRef<Path>,
) -> Result<Vec<SweepRow>> {
    let variation = |(key, values): &(&str, &[&str])| Variation {
        key: (*key).to_owned(),
        values: values.iter().map(|value| (*value).to_owned()).collect(),
    };
    let settings = Settings { options, ..Settings::default() };
    let study = Study::of_case(case.clone(), variations.iter().map(variation).collect(), out.as_ref(), settings)?;
    for run in 0..study.run_count() {
        // A failure is kept in the run's folder, and becomes its row.
        let _ = study.perform(run, &AtomicBool::new(false), &mut |_, _| {});
    }
    study.gather()
}

/// Makes the case that has these `(key path, value)` changes.
pub type Maker = Box<dyn Fn(&[(String, String)]) -> Result<Case> + Send + Sync>;

struct Member {
    changes: Vec<(String, String)>,
    folder: String,
    /// An error if its values make no case. Cases are made anew when needed, since they may be large.
    identity: Result<Identity>,
}

/// The runs of a sweep, numbered in the order of its table.
pub struct Study {
    folder: PathBuf,
    title: String,
    variations: Vec<Variation>,
    settings: Settings,
    make: Maker,
    members: Vec<Member>,
    /// What the cases warn of, each once.
    pub warnings: Vec<String>,
}

impl Study {
    /// Checks every run and its folder before it touches anything.
    pub fn new(make: Maker, variations: Vec<Variation>, folder: &Path, settings: Settings) -> Result<Self> {
        let precision = settings.options.precision;
        let (mut members, mut title, mut warnings) = (Vec::new(), None, Vec::new());
        for changes in combinations(&variations)? {
            let identity = make(&changes).map(|case| {
                title.get_or_insert_with(|| case.title().to_owned());
                warnings.extend(case.warnings(precision == Precision::F32));
                Identity::new(&case, precision)
            });
            members.push(Member { folder: names::run_folder(&changes), changes, identity });
        }
        let Some(title) = title else {
            // No run could start, which is a slip in the command and no result.
            return Err(members.swap_remove(0).identity.expect_err("it has no case"));
        };
        let mut seen = HashSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        let study = Self { folder: folder.to_owned(), title, variations, settings, make, members, warnings };
        study.claim_folder().map(|()| study)
    }

    /// The same, for a case that has been loaded.
    pub fn of_case(case: Case, variations: Vec<Variation>, folder: &Path, settings: Settings) -> Result<Self> {
        Self::new(Box::new(move |changes| changed(&case, changes)), variations, folder, settings)
    }

    fn claim_folder(&self) -> Result<()> {
        let (mark, overwrite) = (self.folder.join(MARK), self.settings.overwrite);
        // The mark is looked for last, since another shard makes it first.
        let is_empty = self.folder.read_dir().map_or(true, |mut entries| entries.next().is_none());
        if !(is_empty || overwrite || mark.exists()) {
            return Err(Error::Input(format!(
                "--out {} is not empty, and holds no sweep; choose another folder, or add --overwrite",
                self.folder.display()
            )));
        }
        Destination::Given { path: self.folder.clone(), overwrite: true }.check()?;
        for member in self.members.iter().filter(|_| !overwrite) {
            member.identity.iter().try_for_each(|identity| identity.check(&self.folder.join(&member.folder)))?;
        }
        files::create_folders(&self.folder)?;
        let marked = File::options().append(true).create(true).open(mark);
        marked.map(drop).map_err(|error| files::disk_error("write to", &self.folder, error))
    }

    /// Of all shards.
    pub fn run_count(&self) -> usize {
        self.members.len()
    }

    /// It exists only once the run has begun.
    pub fn folder_of(&self, run: usize) -> PathBuf {
        self.folder.join(&self.members[run].folder)
    }

    /// An error if the run's values make no case.
    pub fn case_of(&self, run: usize) -> Result<Case> {
        (self.make)(&self.members[run].changes)
    }

    fn row(&self, run: usize) -> SweepRow {
        let Member { changes, folder, identity } = &self.members[run];
        let Outcome { status, error, results } = match identity {
            Ok(identity) => identity.outcome(&self.folder_of(run)),
            Err(error) => Outcome::failure(&error.to_string()),
        };
        let values = changes.iter().map(|(_, value)| value.clone()).collect();
        SweepRow { values, folder: folder.clone(), status, error, results }
    }

    /// Whether the run can be skipped.
    pub fn is_done(&self, run: usize) -> bool {
        !self.settings.overwrite && self.row(run).status == Some(Status::Done)
    }

    /// See [`perform`].
    pub fn perform(&self, run: usize, interrupt: &AtomicBool, watch: &mut Watch) -> Result<Status> {
        perform(&self.case_of(run)?, &self.folder_of(run), self.settings, interrupt, watch)
    }

    /// Writes the table of all runs as they stand, whoever ran them.
    pub fn tabulate(&self) -> Result<Vec<SweepRow>> {
        self.publish(|rows| self.write_table(rows))
    }

    /// Writes the table, the plots and the report.
    pub fn gather(&self) -> Result<Vec<SweepRow>> {
        self.publish(|rows| {
            self.write_table(rows)?;
            report::Report { title: &self.title, folder: &self.folder, variations: &self.variations, rows }.write()
        })
    }

    /// Writes until what it wrote is still true. So whichever shard writes last has seen every run
    /// that ended before, and no lock is needed, which a network file system may not have.
    fn publish(&self, write: impl Fn(&[SweepRow]) -> Result<()>) -> Result<Vec<SweepRow>> {
        let mut written = Vec::new();
        loop {
            let rows: Vec<SweepRow> = (0..self.run_count()).map(|run| self.row(run)).collect();
            if rows == written {
                return Ok(rows);
            }
            write(&rows)?;
            written = rows;
        }
    }

    fn write_table(&self, rows: &[SweepRow]) -> Result<()> {
        let keys: Vec<&str> = self.variations.iter().map(|variation| &*variation.key).collect();
        let path = self.folder.join(table::FILE);
        let text = table::text(&keys, rows).map_err(|error| files::disk_error("write", &path, error.into()))?;
        files::write_shared(&path, &text)
    }
}

/// The changes of each run. The last key varies fastest.
fn combinations(variations: &[Variation]) -> Result<Vec<Vec<(String, String)>>> {
    let refuse = |problem: String| Err(Error::Input(problem));
    if variations.is_empty() {
        return refuse("nothing is varied. Give a key path and its values".to_owned());
    }
    let (mut runs, mut keys) = (vec![Vec::new()], HashSet::new());
    for Variation { key, values } in variations {
        let mut seen = HashSet::new();
        if !keys.insert(key.replace('[', ".").replace(']', "")) {
            return refuse(format!("{key:?} is varied twice. Give all its values at once"));
        } else if values.is_empty() {
            return refuse(format!("{key:?} has no values. Give at least one"));
        } else if let Some(value) = values.iter().find(|value| !seen.insert(*value)) {
            return refuse(format!("{key:?} has the value {value:?} twice. Remove one"));
        } else if runs.len().saturating_mul(values.len()) > MOST_RUNS {
            return refuse(format!("the sweep has more than the limit of {MOST_RUNS} runs. Give fewer values"));
        }
        let extended = |run: &Vec<_>, value: &String| [&run[..], &[(key.clone(), value.clone())]].concat();
        runs = runs.iter().flat_map(|run| values.iter().map(|value| extended(run, value))).collect();
    }
    Ok(runs)
}

/// A change that is refused is tried again after the others, which it may depend on.
pub fn changed(case: &Case, changes: &[(String, String)]) -> Result<Case> {
    let (mut case, mut left) = (case.clone(), Vec::from_iter(changes));
    while !left.is_empty() {
        let (before, mut refusal) = (left.len(), None);
        left.retain(|(key, value)| match case.with(key, value) {
            Ok(next) => {
                case = next;
                false
            }
            Err(error) => {
                refusal.get_or_insert(error);
                true
            }
        });
        if let Some(error) = refusal.filter(|_| left.len() == before) {
            return Err(error);
        }
    }
    Ok(case)
}
