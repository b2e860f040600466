//! Shows a run to its output, which rides along with the steps and never makes the device wait.
//!
//! What an observer wants of a step is queued on the device just before that step's log, and comes
//! back with it. The host has not moved the bodies on by then, so its books still match.

use super::*;
use crate::device::{Answer, Query, StepLog};
use std::time::Instant;

/// What an observer wants to know of the gas after one step.
#[derive(Default)]
pub struct Wishes<'a> {
    pub balance: bool,
    pub paints: Vec<Paint<'a>>,
}

impl Wishes<'_> {
    pub fn is_empty(&self) -> bool {
        !self.balance && self.paints.is_empty()
    }
}

/// What meets an observer's [`Wishes`].
pub struct Findings {
    pub step: u64,
    pub balance: Option<Balance>,
    pub paintings: Vec<Painting>,
}

pub trait Observer: Send {
    /// Sees each step once, in order.
    fn note_step(&mut self, record: StepRecord);

    /// What it still lacks of this step, which may lie ahead. A step that needs a repair, or that a
    /// batch does not reach, is asked about again.
    fn wishes(&self, _step: u64) -> Wishes<'_> {
        Wishes::default()
    }

    fn note_findings(&mut self, _record: StepRecord, _findings: Findings) {}
}

impl<F: FnMut(StepRecord) + Send> Observer for F {
    fn note_step(&mut self, record: StepRecord) {
        self(record);
    }
}

/// A query on its way.
struct Asked {
    step: u64,
    /// Of each picture.
    sizes: Vec<[usize; 2]>,
}

/// An observer, with what is on its way to it and what it has cost.
pub(super) struct Watch<'a> {
    observer: &'a mut dyn Observer,
    /// In the batch that is being queued.
    asked: Vec<Asked>,
    /// In the batch whose logs have come.
    answered: Vec<(Asked, Answer)>,
    pub seconds: f64,
    pub bytes: u64,
}

impl<'a> Watch<'a> {
    pub fn new(observer: &'a mut dyn Observer) -> Self {
        Self { observer, asked: Vec::new(), answered: Vec::new(), seconds: 0.0, bytes: 0 }
    }

    pub fn has_wishes(&self, step: u64) -> bool {
        !self.observer.wishes(step).is_empty()
    }
}

impl Simulation {
    /// Queues what is wanted of the step that the next log ends.
    pub(super) fn ask(&mut self, step: u64, watch: &mut Watch) -> Result<()> {
        let wishes = watch.observer.wishes(step);
        if wishes.is_empty() {
            return Ok(());
        }
        let (start, bytes_before) = (Instant::now(), self.device.traffic().bytes);
        let shadings: Vec<_> = wishes.paints.iter().map(|paint| self.shading(paint)).collect();
        self.device.ask(Query { wants_contents: wishes.balance, shadings: &shadings })?;
        let size = |paint: &Paint| [0, 1].map(|axis| self.setup.grid.cells[axis].div_ceil(paint.stride[axis]));
        watch.asked.push(Asked { step, sizes: wishes.paints.iter().map(size).collect() });
        watch.bytes += self.device.traffic().bytes - bytes_before;
        watch.seconds += start.elapsed().as_secs_f64();
        Ok(())
    }

    /// Waits for a batch's logs, and takes the answers that come with them.
    pub(super) fn collect(&mut self, logs: &mut Vec<StepLog>, watch: &mut Watch) -> Result<()> {
        self.device.collect(logs)?;
        // What is left is of steps that the last batch did not reach, or of gas since repaired.
        watch.answered.clear();
        if !watch.asked.is_empty() {
            let (start, bytes_before) = (Instant::now(), self.device.traffic().bytes);
            watch.answered.extend(watch.asked.drain(..).zip(self.device.answers()?));
            watch.bytes += self.device.traffic().bytes - bytes_before;
            watch.seconds += start.elapsed().as_secs_f64();
        }
        Ok(())
    }

    /// Shows the present step, whose log has been booked and whose gas is physical.
    pub(super) fn show(&mut self, watch: &mut Watch) {
        let (start, step) = (Instant::now(), self.steps());
        if std::mem::take(&mut self.is_unreported) {
            watch.observer.note_step(self.record());
        }
        if let Some(place) = watch.answered.iter().position(|(asked, _)| asked.step == step) {
            let (Asked { sizes, .. }, Answer { contents, pictures }) = watch.answered.swap_remove(place);
            let paintings = sizes.into_iter().zip(pictures);
            let findings = Findings {
                step,
                balance: contents.map(|contents| self.balance_of(&contents)),
                paintings: paintings.map(|([width, height], pixels)| Painting { width, height, pixels }).collect(),
            };
            watch.observer.note_findings(self.record(), findings);
        }
        watch.seconds += start.elapsed().as_secs_f64();
    }
}
