//! The native path: SIMD chosen at run time, on any number of threads.

// Plain index loops are unrolled in place, which keeps the vector instructions switched on.
#![allow(clippy::needless_range_loop)]

mod correction;
mod field;
mod flux;
mod ghost;
mod march;
mod rings;
mod safeguards;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod walls;

pub use march::LEAST_DENSITY;

use crate::Result;
use crate::cut::VolumeId;
use crate::device::*;
use crate::gas::{Conserved, Gas};
use crate::lanes::{self, Lanes, Pack, Real};
use crate::workers::Workers;
use fearless_simd::{Level, Simd, dispatch};
use field::{Field, Site, allocate};
use flux::Medium;
use ghost::Surroundings;
use march::{Pass, Tally};
use std::ops::Range;
use sweep::{Sweep, Sweeper};
use walls::Walls;

/// With fewer cells than this, waking a thread costs more than it saves.
const CELLS_PER_THREAD: usize = 2048;

/// Returns the device and its name.
pub fn open(constants: Constants, double: bool, workers: &Workers) -> Result<(Box<dyn Device>, String)> {
    open_at(Level::new(), constants, double, workers)
}

fn open_at(level: Level, constants: Constants, double: bool, workers: &Workers) -> Result<(Box<dyn Device>, String)> {
    fn with<S: Simd>(
        simd: S,
        constants: Constants,
        double: bool,
        workers: &Workers,
    ) -> Result<(Box<dyn Device>, String)> {
        let device: Box<dyn Device> = if double {
            Box::new(Cpu::new(Pack::<S, S::f64s>::new(simd), constants, workers)?)
        } else {
            Box::new(Cpu::new(Pack::<S, S::f32s>::new(simd), constants, workers)?)
        };
        let instructions = std::any::type_name::<S>().rsplit("::").next().unwrap_or_default().to_uppercase();
        let plural = if workers.count() == 1 { "" } else { "s" };
        Ok((device, format!("{instructions}, {} thread{plural}", workers.count())))
    }
    let cells = constants.lattice.cells;
    // A snapshot is five more numbers a cell, in f64.
    let needed = memory_needed(cells, double, constants.blast_gauge.is_some()) + 40 * (cells[0] * cells[1]) as u64;
    check_fit(cells, needed, free_host_memory(), "this machine")?;
    dispatch!(level, simd => with(simd, constants, double, workers))
}

/// The bytes that the two copies of the field take, at most.
pub fn memory_needed(cells: [usize; 2], double: bool, has_blast_maps: bool) -> u64 {
    let padded = cells.map(|count| count.next_multiple_of(lanes::MOST_LANES >> usize::from(double)) as u64);
    let per_cell = (2 * size_of::<Site<f32>>() + if has_blast_maps { 12 } else { 0 }) << usize::from(double);
    padded[0].saturating_mul(padded[1]).saturating_mul(per_cell as u64)
}

struct Cpu<P: Lanes> {
    zero: P,
    constants: Constants,
    workers: Workers,
    field: Field<P>,
    spare: Field<P>,
    sweepers: Vec<Sweeper<P>>,
    strip_inflows: Vec<Conserved>,
    ghosts: GhostTable,
    walls: Walls<P>,
    blast_maps: Vec<[P::Real; 3]>,
    batch: Batch,
    /// Since the batch began.
    elapsed: f64,
    /// The first axis and the length of a step that has begun and not finished.
    open_step: Option<(usize, f64)>,
    tally: Tally,
    inflow: Conserved,
    /// Those past `logged` are kept for their storage.
    logs: Vec<StepLog>,
    logged: usize,
    answers: Vec<Answer>,
    traffic: Traffic,
}

impl<P: Lanes> Cpu<P> {
    fn new(zero: P, constants: Constants, workers: &Workers) -> Result<Self> {
        let cells = constants.lattice.cells;
        let (count, longest) = (cells[0] * cells[1], cells[0].max(cells[1]));
        let mapped = if constants.blast_gauge.is_some() { count } else { 0 };
        Ok(Self {
            zero,
            constants,
            workers: workers.clone(),
            field: Field::new(zero, cells)?,
            spare: Field::new(zero, cells)?,
            sweepers: (0..workers.threads_for(count, CELLS_PER_THREAD))
                .map(|_| Sweeper::new(zero, longest, constants.lattice.depth))
                .collect(),
            strip_inflows: vec![Conserved::ZERO; longest.div_ceil(P::COUNT)],
            ghosts: GhostTable::default(),
            walls: Walls::new(zero, constants, workers),
            blast_maps: allocate(mapped, Default::default())?,
            batch: Batch { time: 0.0, remaining: 0.0, longest_step: 0.0 },
            elapsed: 0.0,
            open_step: None,
            tally: Tally::default(),
            inflow: Conserved::ZERO,
            logs: Vec::new(),
            logged: 0,
            answers: Vec::new(),
            traffic: Traffic::default(),
        })
    }

    fn rounded(value: f64) -> f64 {
        P::Real::rounded(value).into()
    }

    fn medium(&self, sigma: f64) -> Medium<P> {
        Medium::new(self.zero, self.constants.gamma, sigma)
    }

    /// Logs, and returns the step to take if one is wanted and allowed: `shaders/clock.wgsl`'s twin.
    fn tick(&mut self, wants_step: bool) -> Option<f64> {
        // The GPU finds the fastest signal by an atomic on 32 bits.
        let rate = f64::from(self.tally.rate as f32);
        let allowed = (self.constants.cfl / rate).min(self.batch.longest_step);
        let has_room = match self.logged.checked_sub(1) {
            None => true,
            Some(last) => {
                self.logs[last].status == Status::Stepped && self.elapsed + allowed < 0.999 * self.batch.remaining
            }
        };
        let (status, dt) = match (self.tally.unphysical, wants_step && has_room) {
            (true, _) => (Status::Unphysical, 0.0),
            (false, true) => (Status::Stepped, Self::rounded(allowed.min(self.batch.remaining))),
            (false, false) => (Status::Paused, 0.0),
        };
        self.logs.resize_with(self.logs.len().max(self.logged + 1), StepLog::default);
        let log = &mut self.logs[self.logged];
        self.logged += 1;
        (log.status, log.dt, log.rate) = (status, dt, rate);
        log.safeguards = std::mem::take(&mut self.tally.safeguards);
        log.inflow = std::mem::take(&mut self.inflow);
        log.probes.clear();
        let probe = |&volume_id: &VolumeId| {
            if volume_id == VolumeId::NOWHERE { Conserved::ZERO } else { self.walls.state_of(&self.field, volume_id) }
        };
        log.probes.extend(self.walls.band.probes.iter().map(probe));
        if status != Status::Stepped {
            log.samples.clear();
        }
        self.traffic.bytes += (size_of::<P::Real>() * (12 + 4 * log.probes.len())) as u64;
        if status != Status::Unphysical {
            let (medium, times) = (self.medium(0.0), [self.batch.time, dt]);
            self.zero.vectorize(
                #[inline(always)]
                || survey::record_blast(&self.field, &medium, &self.constants, times, &mut self.blast_maps),
            );
        }
        (status == Status::Stepped).then_some(dt)
    }

    fn sweep_along(&mut self, axis: usize, is_first: bool, dt: f64) {
        let Constants { lattice, gamma, aspect, .. } = self.constants;
        let rates = [[1.0, aspect], [aspect, 1.0]][axis];
        let sigma = Self::rounded(dt * rates[0]);
        let sweep = Sweep {
            pass: Pass { medium: self.medium(sigma), is_first, rates: (!is_first).then_some(rates) },
            lattice,
            surroundings: Surroundings {
                table: &self.ghosts,
                gas: Gas { gamma },
                axis,
                time: self.batch.time,
                dt,
                is_first,
            },
        };
        self.walls.sweep_tapes(&mut self.field, &sweep, &mut self.sweepers);
        let turns = self.field.axis != axis;
        if turns {
            std::mem::swap(&mut self.field, &mut self.spare);
            self.field.axis = axis;
        }
        let (strips, across) =
            (self.field.sites.chunks_exact_mut(self.field.padded[axis]), turns.then_some(&self.spare));
        let strip_count = strips.len();
        let jobs = strips.zip(&mut self.strip_inflows).enumerate();
        Sweeper::take_turns(&self.workers, &mut self.sweepers, jobs, |sweeper, (strip, (sites, inflow))| {
            *inflow = self.zero.vectorize(
                #[inline(always)]
                || sweeper.sweep_strip(&sweep, across, strip, sites),
            );
        });
        self.inflow += self.strip_inflows[..strip_count].iter().sum::<Conserved>();
        for sweeper in &mut self.sweepers {
            self.tally.add(std::mem::take(&mut sweeper.marcher.tally));
        }
        self.inflow += self.walls.scatter_tapes(&mut self.field);
        self.walls.pass_ports((axis, is_first), sigma);
    }

    fn paint(&self, shading: Shading) -> Vec<[u8; 4]> {
        let medium = self.medium(0.0);
        let planes = self.zero.vectorize(
            #[inline(always)]
            || survey::extract_planes(&self.field, &medium, &self.constants, shading.quantity),
        );
        survey::color(&planes, shading, &self.workers)
    }

    fn indices(&self, rows: Range<usize>) -> impl Iterator<Item = [usize; 2]> + use<P> {
        let columns = self.constants.lattice.cells[0];
        rows.flat_map(move |row| (0..columns).map(move |column| [column, row]))
    }
}

impl<P: Lanes> Device for Cpu<P> {
    fn write_rows(&mut self, first_row: usize, cells: &[Cell]) -> Result<()> {
        for (index, &cell) in self.indices(first_row..usize::MAX).zip(cells) {
            self.field.set_cell(index, cell);
        }
        Ok(())
    }

    fn read_rows(&mut self, rows: Range<usize>) -> Result<Vec<Cell>> {
        Ok(self.indices(rows).map(|index| self.field.cell(index)).collect())
    }

    fn write_pieces(&mut self, states: &[Conserved]) -> Result<()> {
        self.walls.write_pieces(states);
        Ok(())
    }

    fn read_pieces(&mut self) -> Result<Vec<Conserved>> {
        Ok(self.walls.read_pieces())
    }

    fn write_slopes(&mut self, slopes: &[Slope]) -> Result<()> {
        self.walls.write_slopes(slopes);
        Ok(())
    }

    fn refit_slopes(&mut self) -> Result<()> {
        self.walls.refit_slopes(&self.field);
        Ok(())
    }

    fn read_slopes(&mut self) -> Result<Vec<Slope>> {
        Ok(self.walls.read_slopes())
    }

    fn survey_rows(&mut self) -> Result<Vec<RowSurvey>> {
        let medium = self.medium(0.0);
        Ok(self.zero.vectorize(
            #[inline(always)]
            || survey::survey_rows(&self.field, &medium, &self.constants),
        ))
    }

    fn write_blast_rows(&mut self, first_row: usize, cells: &[[f64; 3]]) -> Result<()> {
        let maps = &mut self.blast_maps[first_row * self.constants.lattice.cells[0]..];
        maps.iter_mut().zip(cells).for_each(|(map, cell)| *map = cell.map(Real::rounded));
        Ok(())
    }

    fn read_blast_rows(&mut self, rows: Range<usize>) -> Result<Vec<[f64; 3]>> {
        let columns = self.constants.lattice.cells[0];
        Ok(self.blast_maps[rows.start * columns..rows.end * columns].iter().map(|map| map.map(Into::into)).collect())
    }

    fn set_rate(&mut self, rate: f64) -> Result<()> {
        (self.tally.rate, self.tally.unphysical) = (rate, false);
        Ok(())
    }

    fn set_ghosts(&mut self, ghosts: &GhostTable) -> Result<()> {
        self.ghosts.faces.clone_from(&ghosts.faces);
        self.ghosts.records.clone_from(&ghosts.records);
        self.traffic.bytes += (size_of_val(&ghosts.records[..]) / 8 * size_of::<P::Real>()) as u64;
        Ok(())
    }

    fn set_walls(&mut self, update: &Update, band: &Band) -> Result<()> {
        self.walls.set(update, band);
        let words: usize = band.words().iter().chain(&update.words()).map(|part| part.len()).sum();
        let numbers: usize = band.numbers().iter().chain(&update.numbers()).map(|part| part.len()).sum();
        self.traffic.bytes += (4 * words + size_of::<P::Real>() * numbers) as u64;
        Ok(())
    }

    fn batch_limit(&self) -> usize {
        LONGEST_BATCH
    }

    fn start_batch(&mut self, batch: Batch) -> Result<()> {
        (self.batch, self.elapsed, self.logged) = (batch, 0.0, 0);
        Ok(())
    }

    fn begin_step(&mut self, first_axis: usize, awaited: bool) -> Result<()> {
        if let Some(dt) = self.tick(true) {
            self.walls.load_walls(first_axis, dt, &mut self.logs[self.logged - 1].samples);
            self.traffic.bytes += (size_of::<P::Real>() * 2 * self.logs[self.logged - 1].samples.len()) as u64;
            self.open_step = Some((first_axis, dt));
            if !awaited {
                self.sweep();
            }
        }
        Ok(())
    }

    fn sweep(&mut self) {
        let Some((first_axis, dt)) = self.open_step else { return };
        self.tally.rate = 0.0;
        self.sweep_along(first_axis, true, dt);
        self.tally.safeguards[1] += self.walls.balance_groups(&mut self.field);
        self.sweep_along(1 - first_axis, false, dt);
        self.batch.time = Self::rounded(self.batch.time + dt);
        self.elapsed += dt;
    }

    fn finish_step(&mut self) -> Result<()> {
        if let Some((_, dt)) = self.open_step.take() {
            self.inflow += self.walls.mix_groups(&mut self.field, dt, &mut self.tally);
        }
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.tick(false);
        Ok(())
    }

    fn collect(&mut self, logs: &mut Vec<StepLog>) -> Result<()> {
        std::mem::swap(logs, &mut self.logs);
        Ok(())
    }

    fn traffic(&self) -> Traffic {
        self.traffic
    }

    fn ask(&mut self, Query { wants_contents, shadings }: Query) -> Result<()> {
        let pieces = wants_contents.then(|| self.read_pieces()).transpose()?;
        let with =
            |pieces| Contents { open_cells: survey::sum_open_cells(&self.field, &self.constants.lattice), pieces };
        let pictures = shadings.iter().map(|&shading| self.paint(shading)).collect();
        self.answers.push(Answer { contents: pieces.map(with), pictures });
        Ok(())
    }

    fn answers(&mut self) -> Result<Vec<Answer>> {
        Ok(std::mem::take(&mut self.answers))
    }

    fn copy_field(&mut self, repeats: usize) -> Result<u64> {
        let length = self.field.sites.len().div_ceil(self.sweepers.len());
        let mut parts: Vec<_> = self.spare.sites.chunks_mut(length).zip(self.field.sites.chunks(length)).collect();
        for _ in 0..repeats {
            self.workers.each(&mut parts, |_, (target, source)| target.copy_from_slice(source));
        }
        Ok((2 * repeats * size_of_val(&self.field.sites[..])) as u64)
    }
}
