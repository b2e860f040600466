//! CSV files that grow during a run. Rows gather in memory and are appended in batches, with one
//! file open at a time, so that a thousand bodies need no thousand open files.

use super::files::{self, disk_error};
use super::folder::{BODIES, COEFFICIENTS, Folder, HISTORY, MARKERS, PROBES, table_file};
use super::queue::Queue;
use crate::case::Reference;
use crate::simulation::{Balance, StepRecord};
use crate::{BodyState, Case, Result};
use glam::DVec2;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const BODY_COLUMNS: &str = "time,x,y,angle,velocity_x,velocity_y,angular_velocity,force_x,force_y,torque";
const COEFFICIENT_COLUMNS: &str = "time,drag,lift,moment";
const MARKER_COLUMNS: &str = "time,x,y";
const PROBE_COLUMNS: &str = "time,density,velocity_x,velocity_y,pressure";
const HISTORY_COLUMNS: &str = "time,step,mass,momentum_x,momentum_y,energy,\
    mass_error,momentum_x_error,momentum_y_error,energy_error,body_energy,contact_dissipation";

/// Appends a row in the shortest form that reads back exactly.
pub fn push_row(text: &mut Vec<u8>, values: &[f64]) {
    for (column, value) in values.iter().enumerate() {
        if column > 0 {
            text.push(b',');
        }
        // serde_json formats numbers several times faster than std. A Vec takes every write.
        if value.is_finite() {
            let _ = serde_json::to_writer(&mut *text, value);
        } else {
            text.extend(value.to_string().to_lowercase().bytes());
        }
    }
    text.push(b'\n');
}

impl Reference {
    pub(super) fn dynamic_pressure(&self) -> f64 {
        0.5 * self.density * self.velocity.length_squared()
    }

    /// Drag, lift and counter-clockwise moment.
    pub(super) fn coefficients(&self, body: &BodyState) -> [f64; 3] {
        let (along, force) = (self.velocity.normalize(), DVec2::from(body.force));
        let loads = [along.dot(force), along.perp_dot(force), body.torque / self.length];
        loads.map(|load| load / (self.dynamic_pressure() * self.area))
    }
}

struct Table {
    path: PathBuf,
    columns: &'static str,
    pending: Vec<f64>,
}

impl Table {
    fn start(&self) -> Result<()> {
        let written = writeln!(files::create(&self.path)?, "{}", self.columns);
        written.map_err(|error| disk_error("write", &self.path, error))
    }

    fn length(&self) -> u64 {
        fs::metadata(&self.path).map_or(0, |metadata| metadata.len())
    }

    fn append_pending(&self) -> Result<()> {
        let mut text = Vec::with_capacity(20 * self.pending.len());
        for row in self.pending.chunks(self.columns.split(',').count()) {
            push_row(&mut text, row);
        }
        let file = File::options().append(true).open(&self.path);
        let written = file.and_then(|mut file| file.write_all(&text));
        written.map_err(|error| disk_error("write", &self.path, error))
    }

    /// Keeps the whole rows among the first `length` bytes.
    fn cut_back(&self, mut length: u64) -> Result<()> {
        if self.length() < length {
            let text = fs::read(&self.path).unwrap_or_default();
            let Some(last_end) = text.iter().rposition(|byte| *byte == b'\n') else {
                return self.start();
            };
            length = last_end as u64 + 1;
        }
        let file = File::options().write(true).open(&self.path);
        file.and_then(|file| file.set_len(length)).map_err(|error| disk_error("write", &self.path, error))
    }
}

pub struct Tables {
    /// The history, then the bodies, their coefficients, the probes and the markers.
    tables: Vec<Table>,
    references: Vec<(usize, Reference)>,
    origin: DVec2,
    last_flush: Instant,
}

impl Tables {
    pub fn new(case: &Case, folder: &Folder) -> Self {
        let setup = case.setup();
        let references = case.output().references.iter().enumerate();
        let references: Vec<_> = references.filter_map(|(body, given)| Some((body, (*given)?))).collect();
        let bodies = setup.bodies.iter().map(|body| (table_file(BODIES, &body.name), BODY_COLUMNS));
        let coefficients = references
            .iter()
            .map(|(body, _)| (table_file(COEFFICIENTS, &setup.bodies[*body].name), COEFFICIENT_COLUMNS));
        let probes = setup.probes.iter().map(|probe| (table_file(PROBES, &probe.name), PROBE_COLUMNS));
        let markers = setup.bonded.iter().flat_map(|bonded| &bonded.markers);
        let tables = [(HISTORY.to_owned(), HISTORY_COLUMNS)]
            .into_iter()
            .chain(bodies)
            .chain(coefficients)
            .chain(probes)
            .chain(markers.map(|marker| (table_file(MARKERS, &marker.name), MARKER_COLUMNS)))
            .map(|(file, columns)| Table { path: folder.join(&file), columns, pending: Vec::new() })
            .collect();
        Self { tables, references, origin: setup.grid.origin, last_flush: Instant::now() }
    }

    /// Makes each file anew, with its header.
    pub fn start(&self) -> Result<()> {
        self.tables.iter().try_for_each(Table::start)
    }

    /// The bytes in each file.
    pub fn lengths(&self) -> Vec<u64> {
        self.tables.iter().map(Table::length).collect()
    }

    /// A file that has lost rows since it had these lengths.
    pub fn shorter_than(&self, lengths: &[u64]) -> Option<&Path> {
        let mut tables = self.tables.iter().zip(lengths);
        tables.find(|(table, length)| table.length() < **length).map(|(table, _)| &*table.path)
    }

    /// Drops the rows that were written since the files had these lengths.
    pub fn cut_back(&self, lengths: &[u64]) -> Result<()> {
        self.tables.iter().zip(lengths).try_for_each(|(table, length)| table.cut_back(*length))
    }

    pub fn push_step(&mut self, StepRecord { time, bodies, probes, solids }: StepRecord) {
        let mut tables = self.tables.iter_mut().skip(1);
        let mut push = |parts: &[&[f64]]| {
            if let Some(table) = tables.next() {
                table.pending.push(time);
                parts.iter().for_each(|part| table.pending.extend_from_slice(part));
            }
        };
        for body in bodies {
            let (angle, spin, torque) = ([body.angle], [body.angular_velocity], [body.torque]);
            push(&[&body.position, &angle, &body.velocity, &spin, &body.force, &torque]);
        }
        for (body, reference) in &self.references {
            push(&[&reference.coefficients(&bodies[*body])]);
        }
        for probe in probes {
            let values = probe.map(|gas| [gas.density, gas.velocity.x, gas.velocity.y, gas.pressure]);
            push(&[&values.unwrap_or([f64::NAN; 4])]);
        }
        for marker in solids.into_iter().flat_map(|solids| solids.markers()) {
            push(&[&(self.origin + marker).to_array()]);
        }
    }

    pub fn push_history(&mut self, time: f64, step: u64, balance: &Balance) {
        let (row, errors) = (&mut self.tables[0].pending, balance.errors);
        row.extend([time, step as f64]);
        row.extend((balance.gas + balance.bodies).to_array());
        row.extend([errors.mass, errors.momentum_x, errors.momentum_y, errors.energy]);
        row.extend([balance.bodies.w, balance.contact_dissipation]);
    }

    /// Whether the rows in memory are many, or old enough to be missed by someone who watches.
    pub fn wants_flush(&self) -> bool {
        const MOST_VALUES: usize = 1 << 21;
        let pending: usize = self.tables.iter().map(|table| table.pending.len()).sum();
        pending > MOST_VALUES || self.last_flush.elapsed() > Duration::from_secs(2)
    }

    /// The queue must keep its jobs in order.
    pub fn flush(&mut self, queue: &mut Queue) -> Result<()> {
        self.last_flush = Instant::now();
        let batch: Vec<Table> = (self.tables.iter_mut())
            .filter(|table| !table.pending.is_empty())
            .map(|table| Table { path: table.path.clone(), pending: std::mem::take(&mut table.pending), ..*table })
            .collect();
        queue.push(move || batch.iter().try_for_each(Table::append_pending))
    }
}

/// Rows read back from a table, for plots.
#[derive(Default)]
pub struct Rows {
    columns: Vec<String>,
    rows: Vec<Vec<f64>>,
}

impl Rows {
    /// All rows, or if there are more than about `most`, that many spread over the file.
    pub fn read(path: &Path, most: u64) -> std::io::Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        let mut reader = BufReader::with_capacity(1024, file);
        let mut line = String::new();
        let mut position = reader.read_line(&mut line)? as u64;
        let columns: Vec<String> = line.trim_end().split(',').map(str::to_owned).collect();
        let longest_row = 25 * columns.len() as u64;
        let mut rows = Vec::new();
        loop {
            line.clear();
            let start = position;
            position += reader.read_line(&mut line)? as u64;
            let Some(row) = line.strip_suffix('\n') else {
                return Ok(Self { columns, rows });
            };
            rows.push(row.split(',').map(|value| value.parse().unwrap_or(f64::NAN)).collect());
            // Stop short of the end, so that the last row is among those read.
            let next = (start + length / most).min(length.saturating_sub(longest_row + 1));
            if next > position {
                position = reader.seek(SeekFrom::Start(next))? + reader.skip_until(b'\n')? as u64;
            }
        }
    }

    /// One column against another.
    pub fn points(&self, x: &str, y: &str) -> Vec<DVec2> {
        let [x, y] = [x, y].map(|name| self.columns.iter().position(|column| column == name));
        let point = |row: &Vec<f64>| Some(DVec2::new(*row.get(x?)?, *row.get(y?)?));
        self.rows.iter().filter_map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_exactly_and_thinning_keeps_both_ends() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut finite = || f64::from_bits(random.u64(..) & !(1 << 52));
        let rows: Vec<DVec2> = (0..5000).map(|_| DVec2::new(finite(), finite())).collect();
        let mut text = b"a,b\n".to_vec();
        rows.iter().for_each(|row| push_row(&mut text, &row.to_array()));
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, text).unwrap();
        let read = |most| Rows::read(file.path(), most).unwrap().points("a", "b");
        assert_eq!(read(u64::MAX), rows);
        let thinned = read(50);
        assert!((45..=55).contains(&thinned.len()), "{}", thinned.len());
        assert_eq!((thinned.first(), thinned.last()), (rows.first(), rows.last()));
    }
}
