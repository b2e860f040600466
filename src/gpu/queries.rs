//! Sums and paints the field between two steps. The results come back with the next logs.

use super::Gpu;
use super::kernels::Kernel;
use super::layout::{GROUP_SIZE, STAMPS, SUM_ROWS};
use super::resources::View;
use super::slabs;
use crate::Result;
use crate::device::{Answer, Contents, Query, Shading};
use crate::gas::Conserved;
use bytemuck::cast_slice;
use std::collections::HashMap;
use wgpu::Buffer;

/// The numbers that a thread of `sum_open_cells` writes.
const SUM_NUMBERS: usize = 9;
/// An answer starts with the device's count of logs and submissions.
const STAMP_BYTES: usize = 8;

/// What an answer holds after its stamp, in order.
struct Shape {
    /// The number of partial sums, and of pieces.
    contents: Option<[usize; 2]>,
    /// The pixels of each picture.
    pictures: Vec<usize>,
}

/// A query that has been recorded.
struct Asked {
    shape: Shape,
    landing: Buffer,
    bytes: usize,
    stamp: u32,
}

#[derive(Default)]
pub struct Queries {
    painter: Option<wgpu::ComputePipeline>,
    /// Each request of `shaders/paint.wgsl` is sent once: all frames of a field have the same.
    requests: HashMap<Vec<u32>, Buffer>,
    asked: Vec<Asked>,
    /// How many of those have been submitted.
    sent: usize,
    /// Landings that have been read, the next to be used last.
    landings: Vec<Buffer>,
}

impl Queries {
    /// Asks for the landings to be readable. It comes just after a submission that will be waited for.
    pub fn request(&mut self) {
        for asked in &self.asked[self.sent..] {
            // A failure shows when the mapped range is asked for.
            asked.landing.map_async(wgpu::MapMode::Read, .., |_| {});
        }
        self.sent = self.asked.len();
    }
}

impl Gpu {
    pub(super) fn record_query(&mut self, Query { wants_contents, shadings }: Query) {
        let real = self.shape.real;
        let sums = (0..self.slabs.len()).map(|slab| self.sums_of(slab)).sum();
        let shape = Shape {
            contents: wants_contents.then_some([sums, self.places.pieces as usize]),
            pictures: shadings.iter().map(|shading| self.picture_size(shading).iter().product()).collect(),
        };
        let numbers = shape.contents.map_or(0, |[sums, pieces]| SUM_NUMBERS * sums + 4 * pieces);
        let bytes = STAMP_BYTES + numbers * real.bytes() + 4 * shape.pictures.iter().sum::<usize>();
        // The number of pieces wavers as bodies move.
        let landing = self.queries.landings.pop().filter(|landing| landing.size() >= bytes as u64);
        let landing = landing.unwrap_or_else(|| self.link.readable(bytes + numbers * real.bytes()));

        let mut filled = STAMP_BYTES;
        let mut land = |gpu: &mut Self, source: &Buffer, offset: usize, bytes: usize| {
            gpu.link.copy((source, offset), (&landing, filled), bytes);
            filled += bytes;
        };
        if let Some([_, pieces]) = shape.contents {
            for slab in 0..self.slabs.len() {
                let (sums, bytes) = (self.sums_of(slab), self.sums_of(slab) * SUM_NUMBERS * real.bytes());
                self.make_room_for_results(bytes, 0);
                self.pace(self.slabs[slab].rows.len() * self.places.columns as usize);
                self.launch_on(slab, Kernel::SumOpenCells, View::Results, (0, false), sums.div_ceil(GROUP_SIZE));
                land(self, &self.shared.results.clone(), 0, bytes);
            }
            let first = self.places.record_slot as usize * real.state_bytes();
            land(self, &self.shared.work.clone(), first, pieces * real.state_bytes());
        }
        for (shading, pixels) in shadings.iter().zip(&shape.pictures) {
            self.paint(shading);
            land(self, &self.shared.results.clone(), 0, 4 * pixels);
        }
        self.link.copy((&self.shared.clock, real.stamps_offset()), (&landing, 0), 4);
        self.queries.asked.push(Asked { shape, landing, bytes, stamp: self.stamps });
    }

    fn sums_of(&self, slab: usize) -> usize {
        self.places.columns as usize * self.slabs[slab].rows.len().div_ceil(SUM_ROWS)
    }

    fn picture_size(&self, shading: &Shading) -> [usize; 2] {
        [0, 1].map(|axis| self.constants.lattice.cells[axis].div_ceil(shading.stride[axis]))
    }

    /// Leaves the pixels at the start of the results.
    fn paint(&mut self, shading @ &Shading { quantity, range, palette, stride }: &Shading) {
        let ([width, height], last) = (self.picture_size(shading), palette.len() as u32 - 1);
        let [low, gain] = [range[0], f64::from(last) / (range[1] - range[0])].map(|value| (value as f32).to_bits());
        let header = [quantity, stride[0] as u32, stride[1] as u32, last, low, gain];
        let request: Vec<_> = header.into_iter().chain(palette.iter().copied().map(u32::from_ne_bytes)).collect();
        let request_bytes = size_of_val(&request[..]);
        self.make_room_for_results(4 * width * (height + 4), request_bytes);
        let kept = self.queries.requests.entry(request).or_insert_with_key(|request| {
            let kept = self.link.storage(request_bytes);
            self.link.write(&kept, 0, &[cast_slice(request)]);
            kept
        });
        self.link.copy((kept, 0), (&self.shared.request, 0), request_bytes);

        slabs::exchange_halos(&mut self.link, &self.slabs, &self.constants.lattice, self.shape.real, 0);
        for slab in 0..self.slabs.len() {
            let rows = self.slabs[slab].rows.clone();
            self.pace(rows.len() * self.places.columns as usize);
            let lines = rows.end.div_ceil(stride[1]) - rows.start / stride[1];
            self.link.dispatch(
                self.queries.painter.get_or_insert_with(|| self.kernels.painter()),
                self.bindings.of(slab, View::Results),
                self.shared.job(slab, 0, slab % 2 == 1).1,
                (lines * width).div_ceil(GROUP_SIZE),
            );
        }
    }

    pub(super) fn make_room_for_results(&mut self, result_bytes: usize, request_bytes: usize) {
        let mut has_grown = false;
        for (buffer, bytes) in [(&mut self.shared.results, result_bytes), (&mut self.shared.request, request_bytes)] {
            if buffer.size() < bytes as u64 {
                (*buffer, has_grown) = (self.link.storage(bytes), true);
            }
        }
        if has_grown {
            self.bindings = self.shared.bind_all(&self.link, &self.kernels, &self.slabs);
        }
    }

    pub(super) fn read_answers(&mut self) -> Result<Vec<Answer>> {
        if self.queries.sent < self.queries.asked.len() {
            let submission = self.link.submit();
            self.queries.request();
            self.link.wait(submission)?;
        }
        self.queries.sent = 0;
        let asked = std::mem::take(&mut self.queries.asked);
        let answers = asked.iter().map(|asked| self.read_answer(asked)).collect();
        self.queries.landings.extend(asked.into_iter().rev().map(|asked| asked.landing));
        answers
    }

    fn read_answer(&mut self, Asked { shape, landing, bytes, stamp }: &Asked) -> Result<Answer> {
        let real = self.shape.real;
        let answer = self.link.read(landing, *bytes, |mut bytes| {
            let mut take = |length: usize| bytes.split_off(..length).unwrap_or_default();
            let is_fresh = u32::from_ne_bytes(take(STAMP_BYTES).as_chunks().0[0]) % STAMPS == *stamp;
            let contents = shape.contents.map(|[sums, pieces]| {
                let parts = take(sums * SUM_NUMBERS * real.bytes()).chunks(SUM_NUMBERS * real.bytes());
                let total = |part: [f64; SUM_NUMBERS]| {
                    Conserved::from_slice(&part) * part[8] + Conserved::from_slice(&part[4..])
                };
                let pieces = take(pieces * real.state_bytes()).chunks(real.state_bytes());
                Contents {
                    open_cells: parts.map(|part| total(real.decode(part, 0))).sum(),
                    pieces: pieces.map(|state| Conserved::from_array(real.decode(state, 0))).collect(),
                }
            });
            let pictures = shape.pictures.iter().map(|pixels| take(4 * pixels).as_chunks().0.to_vec()).collect();
            is_fresh.then_some(Answer { contents, pictures })
        })?;
        answer.ok_or_else(|| self.skipped_work())
    }
}
