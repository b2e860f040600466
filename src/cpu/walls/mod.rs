//! The work next to walls. A file with the name of a shader is its twin.
//!
//! What is kept is in the run's precision, as on a GPU. Long formulas take a piece, a group or a
//! tape's entry in each SIMD lane. Walks along lists, and their short sums, go one by one in f64.

mod gas;
mod halfway;
mod lay;
mod mirror;
mod mix;
mod pressure;
mod runs;
mod slopes;
mod tape;
mod vectors;
mod wall;

pub use tape::Reel;

use super::field::Field;
use crate::cut::{Volume, VolumeId};
use crate::device::{Band, Constants, Slope, Update};
use crate::gas::{Conserved, Gas};
use crate::lanes::{Lanes, MOST_LANES, Real};
use crate::workers::{Workers, evenly};
use lay::Layout;
use tape::Folds;
use vectors::{Four, Quad, by_lane};

/// With fewer pieces or groups than this, waking a thread costs more than it saves.
const ITEMS_PER_TASK: usize = 256;

pub struct Walls<P: Lanes> {
    pub band: Band,
    zero: P,
    constants: Constants,
    workers: Workers,
    update: Update,
    layout: Layout<P::Real>,
    /// Each piece's mean state, and each group's slope: all that outlasts a step.
    states: Vec<Quad<P::Real>>,
    slopes: Vec<[Quad<P::Real>; 2]>,
    outsets: Vec<Outset<P::Real>>,
    /// For each axis and piece, the slope of the flux along a face, times dt over the cell's size.
    tilts: [Vec<Quad<P::Real>>; 2],
    folds: Folds<P::Real>,
    budgets: Vec<Budget<P::Real>>,
    loads: Vec<FacetLoad<P::Real>>,
    /// For each group between the sweeps, its mean and what is left over for each volume of its pieces.
    balances: Vec<[Quad<P::Real>; 2]>,
    /// For each group, its new mean.
    means: Vec<Quad<P::Real>>,
    /// For each member of a group, its new state.
    results: Vec<Quad<P::Real>>,
}

/// A piece as the next sweep finds it.
#[derive(Debug, Clone, Copy, Default)]
struct Outset<R> {
    /// Its state at the centre of its cell.
    centered: Quad<R>,
    /// What its slope says that the first sweep adds to its state.
    drift: Quad<R>,
}

/// What a piece has been through in the present step. Amounts are states times volumes.
#[derive(Debug, Clone, Default)]
#[repr(align(64))]
struct Budget<R> {
    /// The amount that the first sweep adds.
    halfway: Quad<R>,
    /// The amount that the step adds.
    gain: Quad<R>,
    /// The part of that from beyond the domain's sides.
    inflow: Quad<R>,
    volume: f64,
    first_facet: u32,
    /// Its own pressure. Taking that from all its faces keeps still gas still in f32.
    pressure: R,
}

/// What a facet's load still depends on, until the bodies have moved.
#[derive(Debug, Clone, Copy, Default)]
struct FacetLoad<R> {
    /// With the facet's length last.
    lever: Quad<R>,
    pressure: R,
    impedance: R,
    motion: u32,
}

impl<P: Lanes> Walls<P> {
    pub fn new(zero: P, constants: Constants, workers: &Workers) -> Self {
        Self {
            band: Band::default(),
            zero,
            constants,
            workers: workers.clone(),
            update: Update::default(),
            layout: Layout::default(),
            states: Vec::new(),
            slopes: Vec::new(),
            outsets: Vec::new(),
            tilts: Default::default(),
            folds: Folds::default(),
            budgets: Vec::new(),
            loads: Vec::new(),
            balances: Vec::new(),
            means: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn set(&mut self, update: &Update, band: &Band) {
        self.update.copy_from(update);
        self.band.copy_from(band);
        // The old pieces' states are still needed.
        self.states.resize(self.states.len().max(band.piece_count()), Quad::default());
        self.slopes.resize(band.groups.count(), Default::default());
        self.layout.lay(self.zero, &self.band, &self.constants, &self.workers);
    }

    pub fn write_pieces(&mut self, states: &[Conserved]) {
        self.states.iter_mut().zip(states).for_each(|(own, &state)| *own = Quad::of(state));
    }

    pub fn read_pieces(&self) -> Vec<Conserved> {
        self.states[..self.band.piece_count()].iter().map(|state| state.get()).collect()
    }

    pub fn write_slopes(&mut self, slopes: &[Slope]) {
        self.slopes.iter_mut().zip(slopes).for_each(|(own, slope)| *own = slope.0.map(Quad::of));
    }

    pub fn read_slopes(&self) -> Vec<Slope> {
        self.slopes.iter().map(slope_in).collect()
    }

    #[inline(always)]
    fn gas(&self) -> Gas {
        Gas { gamma: self.constants.gamma }
    }

    /// The mean state of a whole cell now, or of a piece at the start of the step.
    #[inline(always)]
    pub fn state_of(&self, field: &Field<P>, volume_id: VolumeId) -> Conserved {
        match volume_id.volume() {
            Volume::Whole(cell) => field.state(self.constants.lattice.index(cell)),
            Volume::Piece(piece) => self.states[piece].get(),
        }
    }

    /// The slopes of a piece for each lane.
    #[inline(always)]
    fn slopes_of(&self, pieces: &[usize; MOST_LANES]) -> [Four<P>; 2] {
        let slopes = by_lane::<P, _>(|lane| &self.slopes[self.layout.group_of(pieces[lane])]);
        [Four::gather(self.zero, |lane| slopes[lane][0]), Four::gather(self.zero, |lane| slopes[lane][1])]
    }

    /// Renews each of the `count` items of one of the tables, on all threads. Returns what each task
    /// has noted on the way.
    fn renew<T: Clone + Default + Send, Notes: Default + Send>(
        &mut self,
        table: fn(&mut Self) -> &mut Vec<T>,
        count: usize,
        work: impl Fn(&Self, usize, &mut T, &mut Notes) + Sync,
    ) -> Vec<Notes> {
        let mut items = std::mem::take(table(self));
        items.resize(count, T::default());
        let notes = side_by_side(
            self.zero,
            &self.workers,
            evenly(tasks_for(count), &mut items),
            #[inline(always)]
            |(numbers, items)| {
                let mut notes = Notes::default();
                for (number, item) in numbers.zip(items) {
                    work(self, number, item, &mut notes);
                }
                notes
            },
        );
        *table(self) = items;
        notes
    }
}

#[inline(always)]
fn slope_in<R: Real>([x, y]: &[Quad<R>; 2]) -> Slope {
    Slope([x.get(), y.get()])
}

/// The number of threads has no say in this, so it has none in bundles and sums either.
fn tasks_for(items: usize) -> usize {
    (items / ITEMS_PER_TASK).max(1)
}

/// Does the jobs on all threads, with the instruction set switched on. Returns their results in order.
fn side_by_side<P: Lanes, Job: Send, Outcome: Default + Send>(
    zero: P,
    workers: &Workers,
    jobs: impl ExactSizeIterator<Item = Job>,
    work: impl Fn(Job) -> Outcome + Sync,
) -> Vec<Outcome> {
    let mut outcomes: Vec<_> = (0..jobs.len()).map(|_| Outcome::default()).collect();
    workers.run(jobs.zip(&mut outcomes), |(job, outcome)| {
        *outcome = zero.vectorize(
            #[inline(always)]
            || work(job),
        );
    });
    outcomes
}
